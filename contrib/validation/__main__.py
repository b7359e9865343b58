import sys

from . import (chips, cytometry, fluids, liquids, paper, rigid, soft, sphere_studies, spheres,
               studies)
from .page import main

sys.exit(
    main("validate", "doc/validation.md", [
        rigid.shear, rigid.channel, rigid.mobility, rigid.two_pillars, rigid.settling,
        rigid.two_discs, rigid.pressed_discs, soft.soft_shear, soft.cavity, soft.halving,
        soft.triangle_tip, soft.leaflet, soft.crowd, fluids.pillars, fluids.carreau,
        paper.paper_spins, paper.unified_field, paper.poiseuille, paper.convergence,
        paper.example_4, spheres.cubic_array, spheres.sphere_at_wall, spheres.soft_sphere,
        spheres.settling_sphere, cytometry.cytometry, studies.dld, sphere_studies.dld_sphere,
        sphere_studies.empty_cells, sphere_studies.davis, sphere_studies.heights,
        sphere_studies.soft_sphere_study,
        liquids.drop_at_rest, liquids.liquid_shear,
        liquids.vesicles, liquids.rising_bubble, liquids.small_deformation, liquids.capsule_3d,
        liquids.constriction, liquids.tweezers, liquids.tank_treading, liquids.red_cell_array,
        chips.chip_masks, chips.chip_ducts, chips.chip_arrays, chips.chip_fork, chips.chip_beads,
        chips.chip_cut_off, chips.chip_brownian, chips.chip_design, chips.chip_scale
    ]))
