"""The History views: vol from prices, the vol cone, resampled paths, and a replay."""

from dataclasses import replace

from optiondesk.desk.files import DECAY_CONTROL, ESTIMATOR, WINDOW
from optiondesk.text.language import N_
from optiondesk.views.history.charts import cone_page, history_page
from optiondesk.views.history.loaded import SEED, history_view
from optiondesk.views.history.replay import ALONG, replay_page
from optiondesk.views.history.resampling import PATHS, resampling_page
from optiondesk.views.view import View

_PATH_SEED = replace(SEED, when={"along": ("path",)})
_VOL = history_view(
    "history", N_("Vol"), history_page, (WINDOW, DECAY_CONTROL, ESTIMATOR), follows_terms=True
)

VIEWS: tuple[View, ...] = (
    replace(_VOL, aside=(DECAY_CONTROL.name, ESTIMATOR.name)),
    history_view("vol-cone", N_("Cone"), cone_page, (), follows_terms=False),
    history_view("resampling", N_("Resample"), resampling_page, (PATHS, SEED), follows_terms=True),
    history_view("replay", N_("Replay"), replay_page, (ALONG, _PATH_SEED), follows_terms=True),
)
