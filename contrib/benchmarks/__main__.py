import sys

from validation.page import main

from . import arrays, ranks, release, scale, space, speed

# Seconds before each run. A virtual machine may hand free memory back to its host after two, and
# touching it then takes ten times as long. So a run would gain by following a larger one at once.
PAUSE = 3

sys.exit(
    main("benchmark", "doc/performance.md", [
        speed.against_peer, speed.against_peer_3d, speed.against_paper, speed.dld_times,
        release.sphere_study, release.soft_spheres, space.flow_operator, space.mesh_sizes_3d,
        scale.mesh_sizes, scale.contrast, scale.two_ranks, scale.two_ranks_longer,
        ranks.weak_scaling, ranks.crowds,
        ranks.step_cost, arrays.cluster, arrays.cluster_tenth, arrays.cluster_sorting,
        arrays.array_3d, arrays.many_pillars
    ], PAUSE))
