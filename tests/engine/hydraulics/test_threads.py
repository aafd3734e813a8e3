import threading

import pytest

from engine.hydraulics.threads import shared_out


def test_answers_come_in_order_and_work_inside_a_part_stays_on_its_thread():
    def work(number):
        return number, {threading.get_ident(), *shared_out(lambda _: threading.get_ident(), range(4), 2)}

    numbers, threads = zip(*shared_out(work, range(5), 2), strict=True)
    assert numbers == (0, 1, 2, 3, 4)
    assert all(len(used) == 1 for used in threads)
    assert len(set.union(*threads)) == 2


def test_an_error_on_another_thread_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        shared_out(lambda number: 1 / number, [1, 0], 2)
