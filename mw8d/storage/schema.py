"""The stored tables. They are private; users and notebooks read the views in `views`."""

from mw8d.storage.table import Table

# No table has a primary key: on the samples it would take 16 times the space.

DOWNLOADS = Table(
    "downloads",
    """start:time stop:time download:text input:text file:text sheet:text format:text kind:text
    status:text subject_from:text user_id:text serial:text started_on:date saved:time
    received:time epoch_s:short epochs:long counts:long presses:int battery_v simulated:flag
    diary_dates:text diary_margin_min""",
    until="stop",
)
MARKS = Table(
    "marks",
    """start:time stop:time kind:text input:text source:text night:date lights_out:time
    got_up:time fell_asleep:time woke_up:time rank:long reading:text active:flag note:text""",
    until="stop",
)
NOTICES = Table("notices", "time:time id:text input:text level:text kind:text message:text")
STALE = Table("stale", "start:long stop:long stage:short")

SAMPLES = Table("samples", "slot:time shift_s:short epoch_s:short counts:int lux")
CONFLICTS = Table("conflicts", "ts:time winner:text loser:text epochs:int")

MINUTES = Table(
    "minutes",
    """ts:time epoch_s:short counts:int lux recorded_s:short valid_s:short off_wrist_s:short
    zero_s:short part_1:int part_2:int part_3:int part_4:int""",
)
SERIES = Table("series", "start:time length_s:int epoch_s:short censored:flag")
MARKERS = Table("markers", "time:time bedtime:flag inferred:flag")

SLEEP_STATISTICS = """time_in_bed_s:int assumed_sleep_s:int actual_sleep_s:int actual_sleep_pct
    actual_wake_s:int actual_wake_pct sleep_efficiency_pct sleep_latency_s:int sleep_bouts:int
    wake_bouts:int mean_sleep_bout_s mean_wake_bout_s immobile_min immobile_pct mobile_min
    mobile_pct immobile_bouts:int mean_immobile_bout_s short_immobile_bouts:int
    short_immobile_bouts_pct total_activity:long mean_activity mean_nonzero_activity
    fragmentation_index"""
NIGHTS = Table(
    "nights",
    f"""night:date rest_source:text lights_out:time fell_asleep:time woke_up:time got_up:time
    {SLEEP_STATISTICS} mean_lux central_phase_min span_immobile_pct
    lights_out_source:text got_up_source:text epoch_s:short scorer:text threshold_counts
    coverage_pct valid:flag provisional:flag confidence flags:text review:text
    before_bed_mean_lux before_bed_above_10_lux_min:int before_bed_coverage_pct
    lids_mean lids_slope_per_h lids_period_min:int lids_amplitude lids_r lids_mri
    lids_coverage_pct""",
)
REST = Table(
    "rest",
    "night:date method:text lights_out:time got_up:time confidence flags:text provisional:flag",
)
ABSENT = Table("absent", "night:date result:text reason:text provisional:flag")
BOUTS = Table("bouts", "night:date start:time stop:time epoch_s:short asleep:flag")
DOZES = Table("dozes", "night:date start:time stop:time source:text")

DAYS = Table(
    "days",
    """day:date epoch_s:short epochs:int missing_epochs:int poz zero_epochs:int
    off_wrist_epochs:int coverage_pct valid:flag provisional:flag note:text total_counts:long
    mean_lux above_10_lux_min:int above_250_lux_min:int above_1000_lux_min:int light_timing_min
    light_coverage_pct sedentary_min:int light_activity_min:int moderate_to_vigorous_min:int
    activity_coverage_pct kra kar rest_runs:int active_runs:int same_min:int compared_min:int""",
)
HOURS = Table("hours", "day:date ts:time hour:short counts:long valid_s:short")
POZ = Table(
    "poz",
    """day:date segment:text start:time stop:time epoch_s:short poz coverage_pct valid:flag
    provisional:flag""",
)
STILLNESS = Table(
    "stillness",
    """date:date span:text epoch_s:short coverage_pct valid:flag provisional:flag note:text
    d1_count:int d1_total_s:int d2_count:int d2_total_s:int d3_count:int d3_total_s:int
    threshold_s:int short_still_to_short_moving:int short_still_to_long_moving:int
    long_still_to_short_moving:int long_still_to_long_moving:int short_moving_to_short_still:int
    short_moving_to_long_still:int long_moving_to_short_still:int long_moving_to_long_still:int
    pulses:int shortest_couple_pct pulse_mean_s pulse_sd_s pulse_rmssd_s pulse_sd1_s pulse_sd2_s
    word_entropy_bits""",
)
NAPS = Table("naps", "night:date start:time stop:time sleep_s:int source:text")
TOTALS = Table(
    "totals", "night:date naps:int nap_sleep_s:int total_sleep_s:int total_sleep_coverage_pct"
)
REVISIONS = Table("revisions", "day:date revision:long")

ROLLING = Table(
    "rolling",
    """day:date window_days:short epoch_s:short valid_days:int valid_nights:int coverage_pct
    few_days:flag provisional:flag note:text poz d1_total_s d2_total_s d3_total_s
    lights_out_min got_up_min time_in_bed_s actual_sleep_s actual_wake_s sleep_efficiency_pct
    sleep_latency_s fragmentation_index total_sleep_s interdaily_stability intradaily_variability
    l5 l5_start:short m10 m10_start:short relative_amplitude valid_hours:int mesor amplitude
    acrophase_min r_squared sleep_regularity_index mid_sleep_min mid_sleep_sd_min
    mid_sleep_work_min mid_sleep_free_min social_jet_lag_min work_nights:int free_nights:int
    kra kar period_h period_power power_at_24_h period_coverage_pct""",
)

BY_DATE = (NIGHTS, REST, ABSENT, BOUTS, DOZES, DAYS, HOURS, POZ, STILLNESS, NAPS, TOTALS, ROLLING)
"""The results that depend on where a subject's days and nights begin."""
DERIVED = (SAMPLES, CONFLICTS, MINUTES, SERIES, MARKERS, *BY_DATE)
"""What a rebuild must give again, row for row."""
TABLES = (DOWNLOADS, MARKS, NOTICES, STALE, REVISIONS, *DERIVED)


def tables_sql() -> str:
    return """
        CREATE SCHEMA store;
        CREATE TABLE store.meta (key VARCHAR, value VARCHAR);
        CREATE TABLE store.inputs (input VARCHAR, stamp VARCHAR);
        CREATE TABLE store.dismissed (id VARCHAR);
        CREATE TABLE store.subjects (
            subject_id INTEGER, subject VARCHAR, timeline VARCHAR, placing_id VARCHAR,
            wear_id VARCHAR, settings_id VARCHAR, method_version INTEGER, settings VARCHAR
        );
    """ + "\n".join(table.create_sql() for table in TABLES)
