"""A study as a TOML file, and the rows on which its keys stand."""

import re
import tomllib
from pathlib import Path
from typing import Any

from engine.tables.faults import Fault, InputError
from engine.tables.text_file import read_text


class StudyFile:
    def __init__(self, path: Path) -> None:
        self.path, self._text = path, read_text(path)
        try:
            self.content: dict[str, Any] = tomllib.loads(self._text)
        except (ValueError, RecursionError) as error:
            row = re.search(r"at line (\d+)", str(error))
            remedy = 'Write one key a line, such as instance = "yangtze-medium" or scenario = ["P", "P+F"]'
            problem = f"this is not TOML: {error}"
            raise InputError([Fault(path.name, row and int(row[1]), None, problem, remedy)]) from None

    def row_of(self, table: str, key: str) -> int | None:
        """Find the first row in the table that names the key's parts, as tomllib keeps no positions."""
        parts = [part for part in (*table.split(".", 1), *key.split(".", 1)) if part]
        header, rows = "", []
        for number, line in enumerate(self._text.split("\n"), start=1):
            if re.fullmatch(r"\[[^,=]*\]\s*(#.*)?", line := line.strip()):
                header, line = line, ""
            if not line.startswith("#") and (table or not header or not line):
                rows.append((number, f"{header} {line}"))
        for wanted in (parts, parts[:-1]):
            patterns = [rf"(?<![\w-]){re.escape(part)}(?![\w-])" for part in wanted]
            for number, line in rows:
                if patterns and all(re.search(pattern, line) for pattern in patterns):
                    return number
        return None
