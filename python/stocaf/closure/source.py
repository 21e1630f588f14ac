"""The values of a step's `source`."""

from enum import IntEnum

from ..kernel import layout


class Source(IntEnum):
    """Where a column's value came from."""

    TABLE = layout.SOURCE_TABLE
    CHAIN = layout.SOURCE_CHAIN
    TAIL = layout.SOURCE_TAIL
    UNTRIGGERED = layout.SOURCE_UNTRIGGERED
    INVALID = layout.SOURCE_INVALID
