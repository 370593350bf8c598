// Every heuristic of the default search: the function that makes it, its option key, its phase,
// its share of the evaluations as a perturbation, and when it is called. Earlier lines go first.
// A larger share helps the problems that a heuristic suits, and delays the others on the rest.
HEURISTIC(make_permutation_search, "permutation", descent, 30, perturbation, neighbourhood, polish, long_run)
HEURISTIC(make_covariance, "covariance", model, 6, perturbation)
HEURISTIC(make_sequential_quadratic, "sqp", model, 2, perturbation, descent, neighbourhood, polish)
HEURISTIC(make_filled_walk, "walk", walk, 0.5, perturbation)
HEURISTIC(make_recombination, "recombine", recombine, 0.7, perturbation)
HEURISTIC(make_random_restart, "restart", start, 0.7, perturbation)
HEURISTIC(make_exchange, "exchange", model, 0.6, perturbation, polish)
HEURISTIC(make_tabu_walk, "flood", flood, 0.3, perturbation, long_run)
HEURISTIC(make_differential_mutation, "valley", recombine, 0.2, perturbation, observation)
HEURISTIC(make_quadratic_fit, "fit", model, 0.5, perturbation, descent, polish, observation)
HEURISTIC(make_exact_quadratic, "quadratic", model, 0, analysis, model_search)
HEURISTIC(make_linkage_detection, "links", structure, 0, analysis)
HEURISTIC(make_pairwise_annealing, "pairwise", model, 0, model_search)
HEURISTIC(make_rule_neighbourhood, "rules", descent, 1, neighbourhood, polish, perturbation)
HEURISTIC(make_annealing, "anneal", flood, 3, perturbation)
HEURISTIC(make_surrogate, "surrogate", surrogate, 1, perturbation)
