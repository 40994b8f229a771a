from typing import Any

def plain_tree(
    text: str, file: str, nesting: int, text_key: str
) -> tuple[str, dict[str, str], list[Any], str, int] | None: ...
