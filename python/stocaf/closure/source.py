"""The values of a step's `source`."""

from enum import IntEnum

from ..kernel import layout


class Source(IntEnum):
    """The part of the method that gave a column's value, as `step` reports it in `source`.

    Attributes
    ----------
    TABLE
        The value was drawn from the table's distribution at that omega.
    CHAIN
        The value was drawn from the transitions of the Markov chain.
    TAIL
        Omega was in strong ascent beyond the table's range, and the value follows a straight line.
    UNTRIGGERED
        The column was not triggered, so the value is 0.
    INVALID
        The column's input was invalid.
    """

    TABLE = layout.SOURCE_TABLE
    CHAIN = layout.SOURCE_CHAIN
    TAIL = layout.SOURCE_TAIL
    UNTRIGGERED = layout.SOURCE_UNTRIGGERED
    INVALID = layout.SOURCE_INVALID
