"""How far a subject's record reaches, and of what it is made."""

from mw8d.storage import schema
from mw8d.storage.store import Store, Window
from mw8d.storage.table import seconds_sql

_ALL_TIME = (-(2**35), 2**35)


def recorded_span(
    store: Store, subject_id: int, within: tuple[int, int] = _ALL_TIME
) -> Window | None:
    """From the first recorded minute up to the end of the last, in Unix seconds."""
    [found] = store.records(
        f"""SELECT {seconds_sql("min(ts)")} AS first, {seconds_sql("max(ts)")} AS last
        FROM store.minutes t WHERE subject_id = {subject_id:d}
        AND {schema.MINUTES.within_sql(*within)}"""
    )
    if found["first"] is None:
        return None
    return Window(subject_id, found["first"], found["last"] + 60)


def worn_minutes_by_epoch(store: Store, window: Window) -> dict[int, int]:
    """For each epoch length, the minutes with data from the wrist. The commonest comes first."""
    found = store.records(
        f"""SELECT epoch_s, count(*) AS minutes FROM store.minutes t
        WHERE subject_id = {window.subject_id:d} AND valid_s > 0
        AND {schema.MINUTES.within_sql(window.start, window.stop)}
        GROUP BY epoch_s ORDER BY minutes DESC, epoch_s"""
    )
    return {row["epoch_s"]: row["minutes"] for row in found}


def is_simulated(store: Store, subject_id: int) -> bool:
    """Whether any of the subject's data came from the simulator."""
    return bool(
        store.records(
            f"""SELECT 1 FROM store.downloads
            WHERE subject_id = {subject_id:d} AND simulated AND status = 'stored' LIMIT 1"""
        )
    )
