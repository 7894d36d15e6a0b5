"""How surprising a reading of some bytes is, in bits, for each code page that CAD systems commonly write.

A file often has one or two words to go by, too few for letter statistics. So each model knows how its script
is spelt: which characters are in daily use, and which may follow which. The figures are estimates of -log2(p).
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from itertools import pairwise

from stepgraph.base.text.spelling import is_accented_letter, spelling_surprise

_UNREADABLE = 40.0
_RARE = 20.0


def _costs(*groups: tuple[str, float]) -> dict[str, float]:
    return {character: bits for characters, bits in groups for character in characters}


def _is_latin(character: str) -> bool:
    return character.isascii() and character.isalpha()


def _case_change(before: str, character: str) -> float:
    if before.islower() and character.isupper():
        return 7.0
    return 1.0 if before.isupper() and character.isupper() else 0.0


_SIGNS = _costs(
    ("°", 4.0),
    ("±²³µ×–’®", 6.5),
    ("½¼¾º©™€§·«»“”„‘—…•´ª£\xa0", 8.5),
    ("¿¡¹÷‰", 11.0),
)
_USUAL_PAIRS = re.compile(
    "ç[ãõüöı]|[öüä]ß|éé|ää|[čřšžňťľ][áéíůý]|[áéíůýěú][čřšžňťľ]|[łż][óąę]|[óąę][łżś]|ść"
    "|[şğ][ıüö]|(?:[ıüö]|i\u0307)[şğç]|[şţ]ă|ăţ"
)


def _latin(before: str, character: str) -> float:
    """All but the cost of the accented letters themselves, which `spelling` gives by the word."""
    if character.isascii():
        if character.isalpha() and before in _SIGNS and before not in "°µ×·½–’´«“„‘\xa0":
            return 4.0
        return _case_change(before, character) if not before.isascii() else 0.0
    if before + character in ("m²", "m³", "N·", "m·", "g·"):
        return 2.0
    bits = 0.0 if before.isascii() or _USUAL_PAIRS.fullmatch((before + character).lower()) else 6.0
    if is_accented_letter(character):
        bits += 1.5 if character.isupper() and character != "Ø" else 0.0
        return bits + _case_change(before, character) + (0.0 if before.isalpha() else 2.0)
    return bits + _SIGNS.get(character, _RARE - 4) + (3.0 if _is_latin(before) else 0.0)


_CYRILLIC = _costs(
    ("оаеи", 3.5),
    ("нтрсклв", 4.3),
    ("пмду", 5.2),
    ("яыьбзгчй", 6.0),
    ("жшхцфющэі", 7.3),
    ("ёъїє", 9.5),
    ("№°«»–", 8.0),
    ("ўґ—±µ®©…“”·\xa0", 11.0),
)
_VOWELS = frozenset("аеёиоуыэюяіїє")


def _cyrillic(before: str, character: str) -> float:
    if character.isascii():
        return 8.0 if character.isalpha() and before.isalpha() and not before.isascii() else 0.0
    letter, previous = character.lower(), before.lower()
    bits = _CYRILLIC.get(letter, _RARE - 2)
    if not character.isalpha():
        return bits + (4.0 if before.isalpha() else 0.0)
    if _is_latin(before):
        return bits + 9.0
    if not before.isalpha():
        return bits + (10.0 if letter in "ьъый" else 1.5)
    after_vowel = previous in _VOWELS
    if (letter in "ьъы" and (after_vowel or previous in "ьъй")) or (letter == "й" and not after_vowel):
        bits += 9.0
    elif letter in _VOWELS:
        bits += 2.0 if after_vowel else -0.7
    else:
        bits += -0.5 if after_vowel else 0.6
    return bits + _case_change(before, character)


# Characters common in the names of parts, features, materials and documents.
_SHARED_HAN = (
    "一二三四五六七八九十上下左右前后内外大小中高低主副全半正反新固定支架底座板片管套筒杆柱球孔槽角面平直形型式"
    "零部件品配组体工加材料金合不度量重名号用品的和在有是任何未知默认原基本分成手机器具模制造拉伸切除旋放实入出口"
    "螺栓母钉销键轴承齿轮弹簧垫圈盖壳箱盒端法兰阀泵电源线缆插接头连动力气水油压密封塞活滑块导轨链带销钢铁铝铜塑胶"
    "圆方倒凸台阵列镜像特征草图装总设计标准规格尺寸公差表文字数据说明版次序编代类别位置系统控开关按钮灯风扇马达"
    "传感减速变卡环夹紧安保护罩门窗框梁臂脚车床刀刃磨削焊钣折弯曲长宽厚径心点边侧顶间隔挡限调节整测试验检查输"
    "子元人日年月时发行生产程技术要求项目单双多自回转向驱从联锁扣把柄帽芯壁筋肋托盘吸嘴缸室通道流过滤散热冷光"
    "木石玻璃纸色黑白红理化学性能结构建立修改复移可无空地天业司国家为以及或与作使处"
)
_TRADITIONAL_HAN = (
    "後內桿組體號認預機製實釘銷鍵軸齒輪彈墊蓋殼蘭閥電線纜頭連動氣壓塊導軌鏈帶鋼鐵鋁銅膠圓陣鏡徵圖裝總設計標準規"
    "數據說編類別統開關鈕燈風馬達傳減變環夾緊護門樑腳車鈑彎長寬徑點邊側頂間擋調節測試驗檢輸時發產術項單雙迴轉驅從"
    "聯鎖盤過濾熱紙紅學結構複無業國為與處絲填擠稱質"
)
_JAPANESE_HAN = (
    "部品組立図面番号名称材質寸法設計製造加工仕様形状軸受歯車板金穴溝取付固定台座本体上下左右前後内外側押出回転"
    "切削円角丸平行線点基準原標既規格六付止用機械電気源装置制御配管継手弁油圧空水鋼鉄銅樹脂蓋枠柱棒筒箱底大小中"
    "高長幅厚径心中央先端接続支持具治型試験検査表示日年月新変更作成入力動駆減速調整補助共通未知任意指個数量重分割"
)
_SIMPLIFIED = frozenset(_SHARED_HAN)
_TRADITIONAL = frozenset(_SHARED_HAN + _TRADITIONAL_HAN)
_JAPANESE = frozenset(_JAPANESE_HAN)
# The syllables of everyday Korean, and those that spell the loanwords of engineering.
_KOREAN = frozenset(
    "이다의는에을를하가고지로기서한사리자도시스대정수어일나인부전상제구적아트보소해용장동성주라게마비여만치화조계"
    "원공문경우위무미연모신요개중내드체관재선품판축립볼너프레임터커버베링브래킷어셈블돌출컷필렛면형각파크없음"
    "간감강거건걸검격결고곡과광교금급기길끝날노높누능단달덮도두뒤들등디러력렌롤루류르름린림막말망매머메멈명목몸"
    "물밀밑바박반받발방배백밸벨벽변별복본봉분불붙빔사산삼새색생샤설세센속손솔송쇠순슬습식실심안알암압앞액앵약양"
    "업엔열오온와완왼외운울움유육윤은음입작잠잡저절점접좌죽줄증직진질집짝쪽차착창책척천철청초총최추충측침카칼캐"
    "캠캡컨케코콘콜클키타탄탈탭탱테텐토톱톤통투튜틀티팅패팬펌페편평포폭표푸풀플피핀함합항핸향허헤현호홀홈활회후"
    "휠흡힌셔싱쉬켓킹터널넥니네닛더덕데델듈딩란램랙랜럭럼록론릴멀밍벌범빙빌셀셋슈씰얼웨웰윈즐치칭퀴택털텔템퍼펀펠폴핑헬휴"
)
_WIDE_SIGNS = frozenset("　、。，：；（）－・／°±×φΦ①②③℃")


def _double_byte(
    codec: str, frequent: frozenset[str], everyday: Callable[[int], bool], signs: range, usual_bits: float = 9.0
) -> Callable[[str, str], float]:
    """These character sets put their everyday ideographs in one block, and the rare ones in others."""

    def model(before: str, character: str) -> float:
        if character.isascii():
            return 2.0 if character.islower() and not before.isascii() else 0.0
        code = int.from_bytes(character.encode(codec, "ignore"))
        if character in frequent or character in _WIDE_SIGNS:
            bits = usual_bits
        elif everyday(code):
            bits = 13.5
        else:
            bits = 15.0 if code in signs else _RARE
        return bits + (4.0 if _is_latin(before) and before.islower() else 1.0 if before.isascii() else 0.0)

    return model


_kanji = _double_byte("cp932", _JAPANESE, lambda code: 0x889F <= code <= 0x9872, range(0x8140, 0x83D7))
_HALF_WIDTH = _costs(
    ("ﾝｰﾄﾙｽﾌｼｸﾗﾘｯﾀｲﾚﾊｶﾞﾟ", 4.5),
    ("ｱｳｴｵｷｹｺｻｾｿﾁﾂﾃﾅﾆﾈﾉﾋﾍﾎﾏﾐﾑﾒﾓﾛﾜｬｭｮｨｪｧｫ", 6.5),
    ("ﾔﾕﾖﾇ･", 9.0),
)
# The marks and small letters that only follow certain others.
_MAY_FOLLOW = {
    "ﾞ": "ｳｶｷｸｹｺｻｼｽｾｿﾀﾁﾂﾃﾄﾊﾋﾌﾍﾎ",
    "ﾟ": "ﾊﾋﾌﾍﾎ",
    **dict.fromkeys("ｬｭｮ", "ｷｼﾁﾆﾋﾐﾘﾌﾃﾞﾟ"),
    **dict.fromkeys("ｧｨｪｫ", "ﾌﾃｳｼﾁﾂｸﾞ"),
}


def _japanese(before: str, character: str) -> float:
    if "ぁ" <= character <= "ー":
        return 7.0
    if not "｡" <= character <= "ﾟ":
        return _kanji(before, character)
    bits = _HALF_WIDTH.get(character, _RARE - 5)
    if character in _MAY_FOLLOW:
        return bits - 2.0 if before in _MAY_FOLLOW[character] else _RARE
    if "｡" <= before <= "ﾟ":
        return bits
    return bits + (12.0 if character in "ﾝｰｯ" else 7.0 if _is_latin(before) else 4.0)


_MODELS: dict[str, Callable[[str, str], float]] = {
    "cp1252": _latin,
    "cp1250": _latin,
    "cp1254": _latin,
    "cp1251": _cyrillic,
    "cp932": _japanese,
    "gb18030": _double_byte(
        "gbk", _SIMPLIFIED, lambda code: 0xB0A1 <= code <= 0xD7F9 and code & 0xFF > 0xA0, range(0xA1A1, 0xA3FF)
    ),
    "cp950": _double_byte("cp950", _TRADITIONAL, lambda code: 0xA440 <= code <= 0xC67E, range(0xA140, 0xA374)),
    "cp949": _double_byte(
        "cp949", _KOREAN, lambda code: 0xB0A1 <= code <= 0xC8FE and code & 0xFF > 0xA0, range(0xA1A1, 0xA3FF), 7.5
    ),
}
CODE_PAGES = tuple(_MODELS)
# These share most of their bytes with a commoner code page, which keeps the benefit of the doubt.
_HANDICAPS = {"cp1250": 2.0, "cp1254": 2.5, "cp949": 3.0}


def surprise(samples: Iterable[bytes], codec: str) -> float:
    """The lower, the likelier it is that the samples were written in `codec`, one of CODE_PAGES."""
    model = _MODELS[codec]
    bits = _HANDICAPS.get(codec, 0.0)
    for sample in samples:
        text = sample.decode(codec, "replace")
        bits += spelling_surprise(text, codec) if model is _latin else 0.0
        for before, character in pairwise(" " + text):
            bits += _UNREADABLE if character == "\ufffd" else model(before, character)
            # ASCII has a cost too, or swallowing it as a second byte would gain a reading nothing.
            if character.isascii():
                bits += 9.0 if character in "@[\\]^`{|}~" else 4.5
    return bits
