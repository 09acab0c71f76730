import asyncio
import threading
from dataclasses import dataclass, field

from trophic import ComputationError
from trophic.engine.threads import interruptibly, stop_flag
from trophic.explorer.worker import Worker


@dataclass(frozen=True)
class Job:
    """Stands in for a request. An endless one, like a verb, ends only when the engine is told to stop."""

    panel: str
    endless: bool = False
    began: threading.Event = field(default_factory=threading.Event)
    ended: threading.Event = field(default_factory=threading.Event)
    verb = "job"

    def run(self):
        return interruptibly(self._work)

    def _work(self):
        self.began.set()
        while self.endless and not stop_flag()[0]:
            self.ended.wait(0.005)
        self.ended.set()
        return 1 / len(self.panel)


def with_worker(story):
    async def tell():
        answers = asyncio.Queue()
        worker = Worker(lambda *answer: answers.put_nowait(answer))
        try:
            await asyncio.wait_for(story(worker, answers), 120)
        finally:
            worker.close()

    asyncio.run(tell())


def test_a_newer_request_cancels_the_sharpening_and_repeats_nothing():
    async def story(worker, answers):
        coarse, sharp, verdict, last = Job("map"), Job("map", endless=True), Job("verdict"), Job("last")
        worker.want([coarse, sharp])
        assert (await answers.get())[0] is coarse
        assert await asyncio.to_thread(sharp.began.wait, 60)
        worker.want([verdict, coarse, last])
        assert [(await answers.get())[0] for _ in range(2)] == [verdict, last]
        assert await asyncio.to_thread(sharp.ended.wait, 60)
        assert answers.empty()

    with_worker(story)


def test_a_fault_in_one_request_is_its_answer_and_the_rest_go_on():
    async def story(worker, answers):
        worker.want([Job(""), Job("ok")])
        assert isinstance((await answers.get())[1], ComputationError)
        assert (await answers.get())[1] == 0.5

    with_worker(story)
