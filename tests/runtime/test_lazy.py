from threading import Barrier

from rsfdenoise.runtime.lazy import cached_property
from rsfdenoise.runtime.parallel import ordered_map


def test_two_instances_compute_at_the_same_time_and_once_each():
    meeting = Barrier(2, timeout=10)

    class Part:
        @cached_property
        def arrival(self):
            return meeting.wait()

    parts = [Part(), Part()]
    arrivals = list(ordered_map(lambda part: part.arrival, parts, 2))
    assert sorted(arrivals) == [0, 1]
    assert [part.arrival for part in parts] == arrivals
