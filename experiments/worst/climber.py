"""A process that takes stages of climbs."""

import pickle

import cloudpickle

from ...runtime.child import ONE_THREAD, Channel, Child, Ended, NotStarted
from ...runtime.errors import InputError, SolverError
from ...runtime.pool import ChildPool
from .climb import Climb, Find, WorstCaseProblem, stage


def start_climber() -> Child:
    """A child that runs `serve`."""
    return Child(__name__, ONE_THREAD)


def stage_in_child(
    climbers: ChildPool[Child], problem: WorstCaseProblem, climb: Climb, record: float
) -> tuple[Climb, Find | None]:
    """As `stage`. cloudpickle can send a function that was defined in a notebook."""
    try:
        with climbers.borrow() as climber:
            climber.send(cloudpickle.dumps((problem, climb, record)))
            answer: tuple[Climb, Find | None] | SolverError = climber.receive()
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(f"the function can run on one thread only: {error}.") from None
    except NotStarted as error:
        raise SolverError(f"a process cannot start: {error}.") from None
    except Ended as death:
        raise SolverError(f"a process of the search crashed: {death}.") from None
    if isinstance(answer, SolverError):
        raise answer
    return answer


def serve(parent: Channel) -> None:
    """The child's side."""
    while True:
        try:
            parent.send(stage(*pickle.loads(parent.receive())))
        except SolverError as error:
            parent.send(error)
