"""Short names of the kind that CAD files hold, for each code page that is guessed."""

WORDS = {
    "cp1251": "Корпус Вал Гайка Шайба Крышка Болт_М8 Сборка1 Деталь ВТУЛКА Ось Сталь Бобышка-Вытянуть1 Фаска2 "
    "Пружина Кронштейн шестерня Подшипник ГОСТ Плита Уголок Скругление4 Труба Штифт Рама Зубчасте Кольцо",
    "cp1252": "Gehäuse Träger Größe Stoßdämpfer Écrou Pièce1 Révolution2 Extrusão Peça Cañería Bügel Ø12 90° Tôle "
    "Hållare Prüfkörper Chaîne Façade Übersetzung Válvula 5µm m² ±0.1 GEHÄUSE Côté Düse Rør Congé3 "
    "Règlement Você Lineær Køer Geïsoleerd Paràmetre Mòdul Referència N·m kg·m l´axe ½in",
    "cp932": "部品 歯車 ソケット 表示 ボルト ねじ 軸受 ﾌﾞﾗｹｯﾄ ｶｯﾄ1 押し出し1 フィレット2 組立 ベース板 図面 六角ナット "
    "ｽﾍﾟｰｻ 性能 構成 ﾎﾞｽ 面取り 架台 ﾈｼﾞ 筐体 ばね座金",
    "gb18030": "零件 齿轮 螺栓 装配体1 底座 凸台-拉伸1 圆角2 轴承 外壳 支架 未知 任何 弹簧 电机 法兰盘 垫片 默认 "
    "连杆 減速機 蜗轮 活塞环 叶轮 导轨 联轴器",
    "cp950": "零件 齒輪 螺絲 組合件1 底座 填料-伸長1 圓角2 軸承 外殼 支架 功能 許可 蓋板 彈簧 馬達 墊片 預設 "
    "連桿 活塞環 葉輪 導軌 聯軸器",
    "cp949": "부품 볼트 베어링 브래킷 하우징 기어 샤프트 덮개 받침대 너트 와셔 스프링 고정판 "
    "플랜지 손잡이 몸체 조립품1 모터",
}
