"""The first schema. A released migration never changes, so it repeats rather than imports."""

import sqlalchemy as sa
from alembic import op

revision = "hffsbench_0001"
down_revision = None

_JOINED = """
FROM experiments AS x
JOIN members AS m ON m.experiment_id = x.id
JOIN entries AS e ON e.experiment_id = x.id
JOIN outcomes AS o
  ON o.instance_id = m.instance_id AND o.method_id = e.method_id AND o.seed = e.seed"""

_RESULTS = f"""
CREATE VIEW results AS
SELECT x.name AS experiment, m.name AS instance, e.label AS method, e.seed, o.status,
  CASE WHEN m.scale = 1 THEN o.tardiness ELSE o.tardiness * 1.0 / m.scale END AS tardiness,
  o.seconds,
  CASE WHEN m.scale = 1 THEN o.lower_bound ELSE o.lower_bound * 1.0 / m.scale END AS lower_bound,
  o.optimal, o.message,
  m.jobs, m.stages, m.bottleneck, m.load, m.due_range, m.tightness, m.other_factors,
  m.best_known{_JOINED}"""

_SCHEDULES = f"""
CREATE VIEW schedules AS
SELECT x.name AS experiment, m.name AS instance, e.label AS method, e.seed,
  o.schedule AS start_times{_JOINED}
WHERE o.schedule IS NOT NULL"""

_BEST_COUNTS = """
CREATE VIEW best_counts AS
SELECT experiment, comparison, method,
  COUNT(CASE WHEN unfinished = 0 AND tardiness = best THEN 1 END) AS best_count
FROM (
  SELECT x.name AS experiment, c.name AS comparison, c.label AS method,
    AVG(o.tardiness) AS tardiness,
    MIN(AVG(o.tardiness)) OVER rivals AS best,
    SUM(COUNT(*) - COUNT(o.tardiness)) OVER rivals AS unfinished
  FROM experiments AS x
  JOIN comparisons AS c ON c.experiment_id = x.id
  JOIN entries AS e ON e.experiment_id = x.id AND e.label = c.label
  JOIN members AS m ON m.experiment_id = x.id
  LEFT JOIN outcomes AS o
    ON o.instance_id = m.instance_id AND o.method_id = e.method_id AND o.seed = e.seed
  GROUP BY x.name, c.name, m.ordinal, c.label
  WINDOW rivals AS (PARTITION BY x.name, c.name, m.ordinal)
) AS scores
GROUP BY experiment, comparison, method"""


def upgrade() -> None:
    def key() -> sa.Column[int]:
        row_id = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
        return sa.Column("id", row_id, primary_key=True, autoincrement=False)

    def link(table: str) -> sa.Column[int]:
        return sa.Column(
            f"{table}_id", sa.BigInteger, sa.ForeignKey(f"{table}s.id"), nullable=False
        )

    def texts(*names: str) -> list[sa.Column[str]]:
        return [sa.Column(name, sa.Text, nullable=False) for name in names]

    def count(name: str) -> sa.Column[int]:
        return sa.Column(name, sa.BigInteger, nullable=False)

    op.create_table(
        "experiments",
        key(),
        *texts("name", "description", "members_digest"),
        sa.UniqueConstraint("name"),
    )
    op.create_table(
        "runs",
        key(),
        link("experiment"),
        *texts("command", "started", "host", "cpu", "versions", "workers"),
    )
    op.create_table(
        "instances",
        key(),
        sa.Column("digest", sa.LargeBinary, nullable=False, unique=True),
        sa.Column("source", sa.LargeBinary),
    )
    op.create_table("methods", key(), *texts("identity"), sa.UniqueConstraint("identity"))
    op.create_table(
        "outcomes",
        link("instance"),
        count("method_id"),
        count("seed"),
        *texts("status"),
        sa.Column("tardiness", sa.BigInteger),
        sa.Column("seconds", sa.Double),
        sa.Column("lower_bound", sa.BigInteger),
        sa.Column("optimal", sa.Boolean, nullable=False),
        sa.Column("message", sa.Text),
        sa.Column("schedule", sa.Text),
        count("run_id"),
        sa.PrimaryKeyConstraint("instance_id", "method_id", "seed"),
        sa.CheckConstraint("(status = 'ok') = (tardiness IS NOT NULL)", name="tardiness_when_ok"),
    )
    op.create_table(
        "members",
        link("experiment"),
        count("ordinal"),
        link("instance"),
        *texts("name"),
        *(sa.Column(name, sa.BigInteger) for name in ("jobs", "stages", "bottleneck")),
        *(sa.Column(name, sa.Double) for name in ("load", "due_range", "tightness")),
        sa.Column("other_factors", sa.Text),
        count("scale"),
        sa.Column("best_known", sa.Double),
        sa.Column("proven_optimal", sa.Boolean, nullable=False),
        sa.PrimaryKeyConstraint("experiment_id", "ordinal"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "entries",
        link("experiment"),
        count("ordinal"),
        link("method"),
        count("seed"),
        *texts("label", "name", "parameters"),
        sa.PrimaryKeyConstraint("experiment_id", "ordinal"),
    )
    op.create_table(
        "comparisons",
        link("experiment"),
        *texts("name", "label"),
        count("ordinal"),
        sa.PrimaryKeyConstraint("experiment_id", "name", "label"),
    )
    for view in (_RESULTS, _SCHEDULES, _BEST_COUNTS):
        op.execute(view.strip())
