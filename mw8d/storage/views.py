"""The tables that users see, in `mw8d show`, `mw8d sql`, exports and notebooks.

Their names and columns are public: a later release may add to them, and nothing else. They
keep to SQL that a notebook's DuckDB 1.4 can run, and so have no `if()`.
"""

from dataclasses import dataclass

from mw8d.errors import InputError
from mw8d.storage import schema
from mw8d.storage.table import Table


@dataclass(frozen=True)
class View:
    summary: str
    key: str | None
    """The date or time by which rows are picked."""
    order: str
    select: str

    @property
    def key_kind(self) -> str | None:
        return self.key and ("date" if self.key in ("night", "day", "date") else "time")


_METHOD = "method_version, settings_id"
_NAMED = "JOIN store.subjects USING (subject_id)"


def _names(table: Table, without: str = "") -> str:
    return ", ".join(f't."{name}"' for name in table.kinds if name not in without.split())


def _plain(summary: str, table: Table, *, then: str = "", extra: str = "", hide: str = "") -> View:
    columns = ", ".join(filter(None, ["subject", _names(table, hide), extra]))
    order = ", ".join(filter(None, [f'"{table.key}"', then]))
    return View(summary, table.key, order, f"SELECT {columns} FROM store.{table.name} t {_NAMED}")


VIEWS = {
    "nights": View(
        "Each night's rest interval and sleep statistics",
        "night",
        "night",
        f"""SELECT subject, {_names(schema.NIGHTS)}, naps, nap_sleep_s, total_sleep_s,
        total_sleep_coverage_pct, {_METHOD} FROM store.nights t {_NAMED}
        LEFT JOIN store.totals USING (subject_id, night)""",
    ),
    "rest": _plain("Every method's rest interval for each night", schema.REST, then="method"),
    "absent": _plain("Why a night or a method has no result", schema.ABSENT, then="result"),
    "review": View(
        "The nights that someone should look at",
        "night",
        "night",
        f"""SELECT subject, night, reason FROM (
            SELECT subject_id, night, review AS reason FROM store.nights WHERE review IS NOT NULL
            UNION ALL
            SELECT subject_id, night, reason FROM store.absent a WHERE result = 'night' AND EXISTS (
                FROM store.rest r WHERE (r.subject_id, r.night) = (a.subject_id, a.night)
                AND r.method <> 'manual' AND r.lights_out < r.got_up AND NOT r.provisional)
        ) {_NAMED}""",
    ),
    "naps": _plain("Sleep outside the main rest", schema.NAPS, then="start"),
    "bouts": _plain("Runs of sleep and of wake in each rest interval", schema.BOUTS, then="start"),
    "sleep_epochs": View(
        "Sleep or wake for each epoch of each rest interval",
        "night",
        "night, ts",
        f"""SELECT subject, night, make_timestamptz(
            unnest(range(epoch_us(start), epoch_us(stop), epoch_s::BIGINT * 1000000))) AS ts,
        epoch_s, CASE WHEN asleep THEN 'sleep' ELSE 'wake' END AS state
        FROM store.bouts {_NAMED}""",
    ),
    "days": _plain(
        "Each day's coverage, POZ, light and activity",
        schema.DAYS,
        extra=_METHOD,
        hide="same_min compared_min",
    ),
    "poz": _plain(
        "POZ per three hours and in the two long segments", schema.POZ, then="start, stop"
    ),
    "stillness": _plain(
        "D1 to D3, transitions and pulses per day and per night", schema.STILLNESS, then="span"
    ),
    "rolling": _plain(
        "The last 7 and 28 days, for each day", schema.ROLLING, then="window_days", extra=_METHOD
    ),
    "hours": _plain("Counts per local hour", schema.HOURS, then="ts"),
    "minutes": _plain(
        "Counts, light and POZ per minute",
        schema.MINUTES,
        extra="100.0::DOUBLE * zero_s / nullif(valid_s, 0) AS poz",
        hide="part_1 part_2 part_3 part_4",
    ),
    "series": _plain("Runs of zero and of non-zero counts", schema.SERIES),
    "samples": View(
        "The joined record, a row per epoch",
        "ts",
        "ts",
        f"""SELECT subject, make_timestamptz(epoch_us(slot) + shift_s::BIGINT * 1000000) AS ts,
        epoch_s, counts, lux FROM store.samples {_NAMED}""",
    ),
    "markers": _plain("Presses of the button", schema.MARKERS),
    "off_wrist": View(
        "Time off the wrist, to the minute",
        "start",
        "start",
        f"""SELECT subject, min(ts) AS start,
        make_timestamptz(epoch_us(max(ts)) + 60000000) AS stop,
        sum(off_wrist_s)::INTEGER AS length_s FROM (
            SELECT subject, ts, off_wrist_s, epoch_us(ts) // 60000000
                - row_number() OVER (PARTITION BY subject ORDER BY ts) AS run
            FROM store.minutes {_NAMED} WHERE off_wrist_s > 0
        ) GROUP BY subject, run""",
    ),
    "exclusions": View(
        "Spans left out of every result",
        "start",
        "start, source",
        f"""SELECT subject, start, stop, source, note FROM store.marks {_NAMED}
        WHERE kind IN ('exclusion', 'blank')""",
    ),
    "manual": View(
        "Rest intervals set by hand; of several for a night, the last counts",
        "night",
        "night, in_use, source",
        f"""SELECT subject, night, lights_out, got_up, fell_asleep, woke_up, source, note,
        row_number() OVER (PARTITION BY subject, night
            ORDER BY rank DESC, epoch_us(stop) - epoch_us(start) DESC, start, source) = 1 AS in_use
        FROM store.marks {_NAMED} WHERE kind = 'manual'""",
    ),
    "diary": View(
        "Diary entries, on the nights that they were taken to mean",
        "night",
        "night, source",
        f"""SELECT subject, night, lights_out, got_up, source FROM store.marks {_NAMED}
        WHERE kind = 'diary' AND active""",
    ),
    "downloads": View(
        "Every file that arrived, and what became of it",
        "start",
        "start, received, download",
        f"""SELECT subject, download, file, sheet, status, kind, format, start, stop, epoch_s,
        epochs, counts, presses, serial, battery_v, simulated, subject_from, received,
        CASE WHEN length(input) = 64 THEN input END AS sha256
        FROM store.downloads LEFT {_NAMED}""",
    ),
    "notices": View(
        "What was refused, inferred or in conflict",
        "time",
        "time, id",
        f"""SELECT subject, id, time, level, kind, message,
        id IN (SELECT id FROM store.dismissed) AS dismissed FROM store.notices LEFT {_NAMED}""",
    ),
    "subjects": View(
        "Each subject's zone, span of data and settings",
        None,
        "subject",
        f"""SELECT subject, timeline ->> 0 AS timezone, start, stop, coalesce(downloads, 0) AS
        downloads, coalesce(simulated, false) AS simulated, {_METHOD}, settings
        FROM store.subjects LEFT JOIN (
            SELECT subject_id, min(start) AS start, max(stop) AS stop, count(*) AS downloads,
            bool_or(simulated) AS simulated FROM store.downloads
            WHERE status = 'stored' AND epochs > 0 GROUP BY subject_id
        ) USING (subject_id)
        WHERE downloads > 0 OR subject_id IN (SELECT subject_id FROM store.marks)""",
    ),
}


def view_named(name: str) -> View:
    if name not in VIEWS:
        raise InputError(f'There is no table "{name}". The tables are: {", ".join(VIEWS)}.')
    return VIEWS[name]


def views_sql() -> str:
    return "\n".join(f"CREATE OR REPLACE VIEW {name} AS {v.select};" for name, v in VIEWS.items())
