"""What ended each run. It stays null for the runs that were stored before."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    """Add the column."""
    op.add_column("runs", sa.Column("ending", sa.String(16)))
