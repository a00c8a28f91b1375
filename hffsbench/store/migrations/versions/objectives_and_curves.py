"""Objectives, curves, reported figures, and what a method used. No stored row is rewritten."""

import sqlalchemy as sa
from alembic import op

revision = "hffsbench_0002"
down_revision = "hffsbench_0001"

_JOINED = """
FROM experiments AS x
JOIN members AS m ON m.experiment_id = x.id
JOIN entries AS e ON e.experiment_id = x.id
JOIN outcomes AS o
  ON o.instance_id = m.instance_id AND o.method_id = e.method_id AND o.seed = e.seed"""

_RESULTS = """
SELECT x.name AS experiment, m.name AS instance, e.label AS method, e.seed, o.status,
  CASE WHEN m.objective = 'tardiness'
    THEN {value}
    ELSE {tardiness}
  END AS tardiness,
  o.seconds,
  {lower_bound} AS lower_bound,
  o.optimal, o.message,
  m.jobs, m.stages, m.bottleneck, m.load, m.due_range, m.tightness, m.other_factors,
  m.best_known, m.objective,
  {value} AS value,
  o.cpu_seconds,
  CASE WHEN e.reported THEN 1 ELSE 0 END AS reported,
  COALESCE(e.display, e.label) AS display_name,
  (SELECT {digest} FROM instances AS i WHERE i.id = m.instance_id) AS digest{joined}"""

_SCHEDULES = """
SELECT x.name AS experiment, m.name AS instance, e.label AS method, e.seed,
  o.schedule AS start_times, o.machines{joined}
WHERE o.schedule IS NOT NULL"""

_CURVES = """
SELECT x.name AS experiment, m.name AS instance, e.label AS method, e.seed,
  {point_seconds} AS seconds,
  {point_value} AS value{joined}
CROSS JOIN {points} AS p
WHERE o.curve IS NOT NULL"""

# Past 2^53 different values have one mean as doubles, so there the whole numbers decide.
_BEST_COUNTS = """
SELECT experiment, comparison, method,
  COUNT(CASE WHEN unfinished = 0 AND place = 1 THEN 1 END) AS best_count
FROM (
  SELECT x.name AS experiment, c.name AS comparison, c.label AS method,
    RANK() OVER (
      PARTITION BY x.name, c.name, m.ordinal
      ORDER BY SUM(CAST(o.value AS DOUBLE PRECISION)) / SUM(e.scale),
        CASE WHEN MIN(o.value) / MIN(e.scale) >= 9007199254740992
          THEN MIN(o.value) / MIN(e.scale) ELSE 0 END
    ) AS place,
    SUM(COUNT(*) - COUNT(o.value)) OVER (PARTITION BY x.name, c.name, m.ordinal) AS unfinished
  FROM experiments AS x
  JOIN comparisons AS c ON c.experiment_id = x.id
  JOIN entries AS e ON e.experiment_id = x.id AND e.label = c.label
  JOIN members AS m ON m.experiment_id = x.id
  LEFT JOIN outcomes AS o
    ON o.instance_id = m.instance_id AND o.method_id = e.method_id AND o.seed = e.seed
  GROUP BY x.name, c.name, m.ordinal, c.label
) AS scores
GROUP BY experiment, comparison, method"""

_SQLITE = {
    "quotient": "{0} * 1.0 / ({1})",
    "digest": "lower(hex(i.digest))",
    "points": "json_each(o.curve)",
    "point_seconds": "json_extract(p.value, '$[0]') * 1.0",
    "point_value": "json_extract(p.value, '$[1]')",
}
_POSTGRES = {
    # SQLite's very double, as a NUMERIC, which is the type that also holds all 64 bits.
    "quotient": "CAST(CAST(CAST({0} AS DOUBLE PRECISION) / ({1}) AS TEXT) AS NUMERIC)",
    "digest": "encode(i.digest, 'hex')",
    "points": "json_array_elements(CAST(o.curve AS JSON))",
    "point_seconds": "CAST(p.value ->> 0 AS DOUBLE PRECISION)",
    "point_value": "CAST(p.value ->> 1 AS BIGINT)",
}


def upgrade() -> None:
    def one(name: str) -> sa.Column[int]:
        return sa.Column(name, sa.BigInteger, nullable=False, server_default="1")

    def flag(name: str) -> sa.Column[bool]:
        return sa.Column(name, sa.Boolean, nullable=False, server_default=sa.false())

    op.execute("ALTER TABLE outcomes RENAME COLUMN tardiness TO value")
    added: dict[str, list[sa.Column]] = {  # type: ignore[type-arg]
        "outcomes": [
            sa.Column("tardiness", sa.BigInteger),
            sa.Column("cpu_seconds", sa.Double),
            sa.Column("machines", sa.Text),
            sa.Column("curve", sa.Text),
        ],
        "members": [
            sa.Column("objective", sa.Text, nullable=False, server_default="tardiness"),
            one("tardiness_scale"),
            sa.Column("lower_bound", sa.Double),
        ],
        "entries": [sa.Column("display", sa.Text), flag("reported"), one("scale")],
        "methods": [sa.Column("uses", sa.Text), flag("retired")],
    }
    for table, columns in added.items():
        for column in columns:
            op.add_column(table, column)
    op.create_table(
        "trials",
        sa.Column("method_id", sa.BigInteger, primary_key=True),
        sa.Column("key", sa.Text, primary_key=True),
        sa.Column("scores", sa.LargeBinary, nullable=False),
    )
    op.execute(
        "UPDATE entries SET reported = TRUE "
        "WHERE method_id IN (SELECT id FROM methods WHERE identity LIKE '%@imported')"
    )
    on_postgres = op.get_bind().dialect.name == "postgresql"
    if on_postgres:  # checking it for each row takes longer than storing the row
        op.execute("ALTER TABLE outcomes DROP CONSTRAINT IF EXISTS outcomes_instance_id_fkey")
    for name, query in _views(_POSTGRES if on_postgres else _SQLITE).items():
        if not on_postgres:
            op.execute(f"DROP VIEW IF EXISTS {name}")
        # Replacing a view keeps its grants, and the views that users built on it.
        op.execute(f"CREATE {'OR REPLACE ' * on_postgres}VIEW {name} AS{query}")


def _views(dialect: dict[str, str]) -> dict[str, str]:
    def unscaled(number: str, scale: str = "m.scale * e.scale") -> str:
        quotient = dialect["quotient"].format(number, scale)
        return f"CASE WHEN {scale} = 1 THEN {number} ELSE {quotient} END"

    parts = dialect | {
        "joined": _JOINED,
        "value": unscaled("o.value"),
        "tardiness": unscaled("o.tardiness", "m.tardiness_scale * e.scale"),
        "lower_bound": unscaled("o.lower_bound"),
        "point_value": unscaled(dialect["point_value"]),
    }
    views = {
        "results": _RESULTS,
        "schedules": _SCHEDULES,
        "best_counts": _BEST_COUNTS,
        "curves": _CURVES,
    }
    return {name: query.format_map(parts) for name, query in views.items()}
