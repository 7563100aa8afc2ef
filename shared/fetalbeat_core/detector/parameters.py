"""Every choice of the detector but its fitted weights, each with its reason.

A nat is a factor of e in likelihood. A z is a height over the noise's standard deviation.
"""

# Mains. Above this, one canceller leaves as much as a fetal QRS, so a second one follows it.
LOUD_MAINS_UV = 25

# A lead is left out while its noise is above both of these. Whitening copes with less.
BAD_LEAD_UV = 6
BAD_LEAD_TIMES = 6  # that of the other leads

# How far each tracker looks back, and when its beats are final.
FETAL_WINDOW_MS = 10240  # a weak fetus needs some twenty beats, and the heap holds no more
FETAL_FINAL_MS = 8704  # so that a beat is judged with some of the rhythm before it
MATERNAL_WINDOW_MS = 5120  # four beats at 45 bpm
MATERNAL_FINAL_MS = 2560  # the window's middle
MATERNAL_LAG_MS = 400  # she is subtracted once her T wave is in, and no better peak can follow
PROVISIONAL_MS = 2300  # the newest beat of the slowest fetus may be this old

# Whitening takes one part in so many of a lead's power to be shared with no other lead.
FETAL_LOADING = 1024  # leads that are nearly alike show the fetus only in their small differences
MATERNAL_LOADING = 8  # her own QRS is in her covariance, and would be cancelled as noise

# Templates.
FETAL_QRS_MS = 32  # what is matched; a longer filter brings in more noise than signal
FETAL_COMPLEX_MS = 80  # what is kept, since the flanks tell a QRS from a footstep
MATERNAL_QRS_MS = 128  # wide enough for a bundle branch block
FETAL_MEMORY_BEATS = 36  # few enough to follow a fetus that turns
MATERNAL_MEMORY_BEATS = 20  # enough to average the fetal beats out of her complex
LEARNING_LAG_MS = 2000  # by then a beat hardly ever leaves the path

# The likelihood of a peak.
MOST_Z = 10  # beats differ by a tenth of their height, however quiet the leads are
FETAL_NATS_PER_Z = 3  # at most, because noise has heavier tails than a normal distribution
MATERNAL_NATS_PER_Z = 4  # her noise is overrated, since her broad QRS fills much of each segment
FETAL_LEAST_HEIGHT_PERCENT = 37  # of the template: the canceller may take part of a beat
MATERNAL_LEAST_HEIGHT_PERCENT = 55  # above her T wave, and a fetal QRS of her own size
FETAL_EVEN_Z = (
    3  # noise seldom tops this, so a higher peak counts, whatever its share of the template
)
MATERNAL_EVEN_Z = 10  # no such limit, since her T wave is no noise
QRS_REACH_MS = 50  # around the other heart's R wave, where it or its remains may make a peak
IN_QRS_PERCENT = 62  # of its gain is what a peak of hers counts for there

# The likelihood of a rhythm.
FETAL_FASTEST_BPM = 333  # a fetal tachyarrhythmia runs at up to 300, and varies
FETAL_SLOWEST_BPM = 44  # a heart block runs at down to 50
MATERNAL_FASTEST_BPM = 230  # a supraventricular tachycardia
MATERNAL_SLOWEST_BPM = 30  # the pause after an ectopic beat
FETAL_RR_CHANGE_MS = 7  # from one interval to the next, until a rhythm has shown its own
MATERNAL_RR_CHANGE_MS = 28  # her breathing sways her pulse more
MOST_RR_CHANGE = 3  # times those; a larger change is an ectopic beat, and no variability
PEAK_WIDTH_MS = 14  # half a cycle of the filtered QRS, within which there is only one peak
FETAL_ECTOPIC_NATS = 8  # the most that a change costs, so that a clear ectopic beat is taken
MATERNAL_ECTOPIC_NATS = 6  # less, since she may be in atrial fibrillation
MISSED_BEAT_NATS = 3  # one weak beat in twenty leaves no peak
BREAK_NATS = 12  # for a rhythm to stop and start again, which must cost more than an ectopic beat
FETAL_BEAT_NATS = 9  # the most evidence from one beat, so artefacts with no rhythm earn little
MATERNAL_BEAT_NATS = 13  # more, since her window holds fewer beats
EVIDENCE_MEMORY_MS = 20000  # carries a rhythm through a noisy spell

# The search.
SEEDS = 3  # bursts that are tried as templates in a round
REFINEMENTS = 2  # of the best of them; a third changes little
SEED_SPAN_MS = 2048  # of which a seed is the strongest burst; it holds a beat at the slowest rate
SAME_BEAT_MS = 30  # two templates of one QRS may be centred this far apart
EAGER_SEARCH_PERCENT = 5000  # of the signal that comes in: three rounds before a beat is lost
IDLE_SEARCH_PERCENT = 800  # a round within a window, at a sixth of the power
BACKOFF_MS = 35000  # without a fetus beyond doubt, after which the effort halves
SURE_PERCENT = 90  # beyond doubt
FETAL_CHALLENGE_PERCENT = 6  # by which a rival must be likelier, since a change breaks an interval
FETAL_FORGETTING_PERCENT = 80  # the most that the held rhythm's merit falls in a block
MATERNAL_SEARCH_PERCENT = 2000  # two windows a block
MATERNAL_IDLE_PERCENT = 100  # once she is credible, in case of a mistake; more if her QRS is odd

# Which rhythm is the mother's. Its merit is its size in dB, with these added or taken away.
CREDIBLE_NATS = 32  # four clear beats, which chance does not give
CREDIBLE_COVER_PERCENT = 60  # of the window, by intervals with no beat missing
CREDIBLE_DB = 16  # for each doubling of credibility, so that no artefact wins by size alone
ADULT_SHARPNESS = 225  # in her band, most adults lie below this, and fetuses above
FETAL_SHARPNESS = 340  # a typical one
NARROW_DB = 32  # at that, so a clear fetus does not displace a mother who is hard to see
BROAD_SHARPNESS = 160  # footsteps lie below this
STEP_SHARPNESS = 96  # a typical one
BROAD_DB = 14  # at that; no more, since a bundle branch block is as broad
HEART_WANDER = 48  # as a `Candidate` measures it; a pulse lies above this
MACHINE_WANDER = 32  # a stimulator's lies below
MACHINE_DB = 24  # at that; no more, since a pacemaker keeps time as well
MATERNAL_CHALLENGE_DB = 3  # by which a rival must lead, since the canceller then starts afresh
MATERNAL_FORGETTING_DB = 1  # a block, so her template outlives some 10 s of noise
LEAST_MATERNAL_NATS = 10  # for her to be subtracted, which does no harm when it is a mistake
LEAST_CREDIBLE_PERCENT = 50  # for her beats to be reported

# Her ectopic beats match no template, and are looked for in her pauses.
PAUSE_PERCENT = 130  # of her usual interval
PAUSE_MS = 1100  # or this, since in bigeminy the pause is the usual interval
ECTOPIC_REFRACTORY_MS = 300  # keeps out the T wave before
ECTOPIC_SIZE_PERCENT = 35  # of her usual QRS; a broad one is small in her band
ECTOPIC_OVER_NOISE = 3  # times the pause's quietest stretch

# The canceller.
CANCEL_BEFORE_MS = 220  # her P wave
CANCEL_AFTER_MS = 380  # her T wave
T_WAVE_MS = 72  # from here on she has only slow waves; the rest is noise, or a fetus in step
ALIGNMENT_MS = 16  # two frames of her band
WEAK_BEAT_PERCENT = 69  # below this a beat's size is fitted; a free fit would take a fetal beat too
LEFTOVER_MS = 176  # her QRS, and the P wave that moves with her rate
LEFTOVER_BEATS = 5  # about one breath
LEFTOVER_OVER_NOISE = 2  # in energy, for a leftover to count by half

# The decision.
PHASE_TOLERANCE_MS = 28  # her remains have several peaks, a cycle of the fetal band apart
CYCLE_LEAD_MS = 300  # her cycle starts before her P wave
P_WAVE_MS = 220  # before her R wave; its interval varies, so it is never wholly cancelled
IN_STEP = 80  # of 256, the locking to her cycle that a rhythm at another rate hardly reaches
CLEAR = 28  # the clarity of beats of ten nats, of which even a half-cancelled one would show
VISIBLE_Z = 5  # at which no beat could be overlooked, so that a long interval may be a pause
LEAST_QUALITY = 50  # lower gains few beats, and lets chance rhythms through
