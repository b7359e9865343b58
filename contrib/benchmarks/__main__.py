import sys

from validation.page import main

from . import scale, speed

sys.exit(
    main("benchmark", "doc/performance.md", [
        speed.against_peer, speed.against_paper, speed.dld_times, scale.mesh_sizes, scale.contrast,
        scale.two_ranks, scale.cluster
    ]))
