"""Making many reports, so that one that fails holds up no other."""

import logging
from collections.abc import AsyncGenerator, Sequence
from contextlib import aclosing
from dataclasses import dataclass

from mw8d.errors import Mw8dError
from mw8d.home.folder import Home
from mw8d.home.settings import Settings
from mw8d.reports.documents.period import ReportPeriod
from mw8d.reports.report_files import Made, write_overview, write_report

_ORDERS_PER_CHILD = 50
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Order:
    subject: str
    period: ReportPeriod


OVERVIEW = None
"""In place of an order."""


def try_report(home: Home, settings: Settings, order: Order | None) -> Made | str:
    """The report, or why there is none."""
    try:
        if order is None:
            return write_overview(home, settings)
        return write_report(home, settings, order.subject, order.period)
    except Mw8dError as error:
        return str(error)
    except Exception as error:
        _log.exception("A report failed.")
        return f"Drawing failed ({type(error).__name__}). Please report this, with the log."


async def make_in_child(
    home: Home, settings: Settings, orders: Sequence[Order | None]
) -> AsyncGenerator[Made | str, None]:
    """An answer to each order in turn. Close the iterator to end the child."""
    from mw8d.daemon.child import Child  # `mw8d report` has no need of asyncio.

    for first in range(0, len(orders), _ORDERS_PER_CHILD):
        async with aclosing(Child(home)) as child:
            for order in orders[first : first + _ORDERS_PER_CHILD]:
                try:
                    yield await child.do(try_report, settings, order)
                except Mw8dError as error:
                    yield str(error)
