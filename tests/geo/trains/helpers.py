import datetime as dt

from drfs_geo.geo.trains.gtfs import read_timetable

TUESDAY = dt.date(2024, 3, 5)


def calls(feed, station="M", date=TUESDAY, **options):
    trains = read_timetable(feed, station, date=date, **options).trains
    return [f"{train.event[:3]} {train.clock.removesuffix(':00')}" for train in trains]


def warned(feed, station="M", date=TUESDAY, **options):
    return " ".join(read_timetable(feed, station, date=date, **options).warnings)
