"""The planner's progress and messages, in Processing's log."""

from __future__ import annotations

import re
import time

from qgis.core import QgsProcessingFeedback

from ...vlc_planner_plugin.options.wording import for_processing
from ...vlc_planner_plugin.progress import Progress

_STATUS_INTERVAL = 2.0  # seconds


class FeedbackProgress(Progress):
    """The planner's `Progress`, in Processing's log and bar."""

    def __init__(self, feedback: QgsProcessingFeedback) -> None:
        self.feedback = feedback
        self.percent = -1
        self.stage, self.stage_shown = "", 0.0

    def show(self, fraction: float) -> None:
        if (percent := int(100 * fraction)) > self.percent:
            self.percent = percent
            self.feedback.setProgress(percent)

    def status(self, text: str) -> None:
        # QGIS also logs every status, so one that differs only in its numbers has to wait its turn.
        stage, now = re.sub(r"[\d,.]+", "", text), time.monotonic()
        if stage != self.stage or now - self.stage_shown > _STATUS_INTERVAL:
            self.stage, self.stage_shown = stage, now
            self.feedback.setProgressText(text)

    def info(self, text: str) -> None:
        self.feedback.pushInfo(for_processing(text))

    def warn(self, text: str) -> None:
        self.feedback.pushWarning(for_processing(text))

    def cancelled(self) -> bool:
        return self.feedback.isCanceled()
