from drfs_geo.planning.purchase.roster import Duty, assign_buses, every_assignment, most_at_once
from drfs_geo.study.drivers import Drivers


def test_a_break_comes_only_when_it_is_due_and_is_rounded_up_to_a_step():
    rules = Drivers(cost_per_hour=1, shortest_shift_hours=3, longest_shift_hours=5, break_after_hours=3, step_min=60)
    assert set(rules.patterns()) == {
        ((0, 180),),
        ((0, 60), (120, 300)),
        ((0, 120), (180, 300)),
        ((0, 180), (240, 300)),
    }


def test_the_preferred_type_drives_most_and_a_driver_keeps_the_bus_after_a_break():
    shifts = (((0, 240), (300, 540)), ((60, 240),), ((540, 720),))
    roster = assign_buses(shifts, fleet=(2, 1), preference=(1, 0))
    assert roster.duties == (Duty(0, ((60, 240),)), Duty(1, ((0, 240), (300, 540), (540, 720))))
    assert roster.fleet == (1, 1)
    assert roster.duties[1].off_duty((-60, 700)) == ((-60, 0), (240, 300), (540, 540))


def test_a_duty_has_the_hours_of_shorter_spells_but_not_across_a_change_of_driver():
    duty, longer, cut = Duty(0, ((60, 240),)), Duty(0, ((0, 300),)), Duty(0, ((0, 120), (120, 300)))
    assert [one.has_the_hours_of(duty) for one in (duty, longer, cut)] == [True, True, False]
    assert not duty.has_the_hours_of(longer)


def test_every_assignment_drives_each_spell_once_and_none_is_missed():
    early, late = (0, 180), (180, 360)
    rosters = list(every_assignment(((early,), (late,)), fleet=(1, 1), preference=(1, 0)))
    assert rosters[0] == assign_buses(((early,), (late,)), (1, 1), (1, 0))
    assert {roster.duties for roster in rosters} == {
        (Duty(0, (early, late)),),
        (Duty(1, (early, late)),),
        (Duty(0, (early,)), Duty(1, (late,))),
        (Duty(0, (late,)), Duty(1, (early,))),
    }


def test_a_spell_that_runs_on_into_the_next_days_first_needs_a_bus_of_its_own():
    first, back_in_time, late = (0, 180), (1260, 1440), (1290, 1470)
    assert most_at_once([(first,), (back_in_time,)]) == 1
    assert most_at_once([(first,), (late,)]) == 2
    assert assign_buses(((first,), (back_in_time,)), (2,), (0,)).is_driven_in_full
    assert not assign_buses(((first,), (late,)), (1,), (0,)).is_driven_in_full
