# All nine methods on the frames of the paper's study, which it reuses.
methods: [rdm, kalman, ebm, zp, czt, kalman_czt, gridless, gridless_kalman, gridless_smoother]
