"""The calibrations in the database."""

from sqlalchemy import func, select

from store.database import Database
from store.models import Calibration


class Calibrations:
    """One station's calibrations."""

    def __init__(self, database: Database, station: str) -> None:
        self._database, self._station = database, station

    def add(self, calibrations: list[Calibration]) -> None:
        """Store what one run measured, unless a recovery that was cut short has stored it already."""
        runs = {one.run_id for one in calibrations}
        with self._database.session() as session:
            stored = select(Calibration.id).where(Calibration.station == self._station, Calibration.run_id.in_(runs))
            if session.scalar(stored.limit(1)) is None:
                last = session.scalar(select(func.max(Calibration.id)).where(Calibration.station == self._station))
                for number, one in enumerate(calibrations, start=(last or 0) + 1):
                    one.station, one.id = self._station, number
                session.add_all(calibrations)

    def of_rig(self, rig: str, *, real: bool) -> list[Calibration]:
        """Return a rig's calibrations on hardware, or on its twin, oldest first."""
        query = select(Calibration).where(Calibration.station == self._station, Calibration.rig == rig)
        return self._database.fetch(query.where(Calibration.real == real).order_by(Calibration.id))
