"""Write a table file as a C array. usage: embed_table.py TABLE OUTPUT.c"""

import sys
from pathlib import Path


def main(table: str, output: str) -> None:
    content = Path(table).read_bytes()
    rows = (",".join(map(str, content[at : at + 24])) for at in range(0, len(content), 24))
    Path(output).write_text(
        "#include <stddef.h>\n"
        f"const size_t stocaf__builtin_table_size = {len(content)};\n"
        "const unsigned char stocaf__builtin_table[] = {\n" + ",\n".join(rows) + "};\n"
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
