"""What a company keeps beside the rig's CAD file, with a sheet of each kind."""

import datetime
import io

import xlsxwriter

_SHEETS: dict[str, list[tuple[object, ...]]] = {
    "Requirements": [
        ("requirement", "version", "name", "text", "parent", "property", "min", "max", "owner"),
        ("R-1", "A", "Portable", "One person can carry the rig.", "", "", "", "", "Systems"),
        ("R-2", "A", "Rig mass", "The rig weighs at most 7 kg.", "R-1", "mass", "", "7 kg", "Systems"),
        ("R-2", "B", "Rig mass", "The rig weighs at most 6.5 kg.", "R-1", "mass", "", "6.5 kg", "Systems"),
        ("R-3", "A", "Flywheel mass", "The flywheel weighs 1.4 to 1.5 kg.", "", "mass", "1400 g", "1500 g", "Test"),
        ("R-4", "A", "Shaft hardness", "The shaft has at least 50 HRC.", "", "hardness", "50 HRC", "", "Design"),
        ("R-5", "A", "Overspeed alarm", "An alarm sounds above 3,000 turns a minute.", "", "", "", "", "Safety"),
        ("R-6", "A", "Noise", "The rig is quiet enough for an office.", "", "", "", "", "Safety"),
    ],
    "Assignments": [
        ("requirement", "version", "part"),
        ("R-1", "A", "TR-100"),
        ("R-2", "B", "TR-100"),
        ("R-3", "A", "TR-122"),
        ("R-4", "A", "TR-121"),
        ("R-5", "A", "TR-160"),
    ],
    "Classes": [
        ("part", "class"),
        *((part, "Structure") for part in ("TR-101", "TR-111", "TR-131", "TR-140")),
        ("TR-112", "Wear part"),
        *((part, "https://example.org/equipment#RotatingEquipment") for part in ("TR-121", "TR-122")),
        ("TR-132", "Fastener"),
        ("TR-160", "Sensor"),
    ],
    "Materials": [
        ("part", "material", "density [kg/m³]", "mass", "hardness [HRC]"),
        ("TR-121", "Steel C45, hardened", 7850, "", 55),
        ("TR-160", "", "", "120 g", ""),
    ],
    "Software": [
        ("software", "version", "name", "part"),
        ("FW-10", "1.0", "Speed monitor", ""),
        ("FW-10", "1.1", "Speed monitor", "TR-100"),
    ],
    "Operations": [
        ("part", "step", "operation", "tool", "feed [mm/min]", "torque [N m]"),
        ("TR-101", 10, "Mill the outline", "End mill 12", 400, ""),
        ("TR-101", 20, "Drill eight holes", "Drills 6.8 and 9", 120, ""),
        ("TR-111", 10, "Bore the seat of the bush", "Boring bar 25", 60, ""),
        ("TR-130", 10, "Tighten the bolts", "Torque wrench 13", "", 25),
    ],
    "Options": [
        ("family", "category", "choose", "option", "name", "standard"),
        ("RIG", "MOUNT", "one", "BOLTED", "Bolted supports", "yes"),
        ("RIG", "MOUNT", "one", "WELDED", "Welded supports", ""),
        ("RIG", "SAFETY", "", "GUARD", "Flywheel guard", ""),
        ("RIG", "SAFETY", "", "MONITOR", "Speed monitor", ""),
    ],
    "Rules": [
        ("family", "rule", "name"),
        ("RIG", "MONITOR -> GUARD", "The sensor is mounted on the guard"),
    ],
    "Conditions": [
        ("assembly", "part", "condition", "from", "until"),
        ("TR-100", "TR-130", "BOLTED"),
        ("TR-100", "TR-140", "WELDED"),
        ("TR-100", "TR-150", "GUARD"),
        ("TR-100", "TR-160", "MONITOR", datetime.date(2025, 3, 1)),
        ("TR-100", "FW-10", "MONITOR", datetime.date(2025, 3, 1)),
    ],
}


def workbook() -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "strings_to_urls": False}) as book:
        book.set_properties({"title": "Flywheel test rig", "created": datetime.datetime(2026, 1, 15, 9)})
        heading = book.add_format({"bold": True, "bg_color": "#DCE6F1", "bottom": 1})
        day = book.add_format({"num_format": "yyyy-mm-dd"})
        for name, rows in _SHEETS.items():
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            for number, row in enumerate(rows):
                for column, value in enumerate(row):
                    style = day if isinstance(value, datetime.date) else None if number else heading
                    sheet.write(number, column, value, style)
            for column in range(len(rows[0])):
                sheet.set_column(column, column, 3 + max(len(str(row[column])) for row in rows if column < len(row)))
    return content.getvalue()
