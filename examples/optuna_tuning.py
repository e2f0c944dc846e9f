"""Conditional settings, chosen by Optuna's model: pip install optuna, then run this file."""

import optuna

import adep_cli as adep


def mean_cost(trial: optuna.Trial) -> float:
    crossover = trial.suggest_categorical("crossover", ["o2", "ob", "pmx"])
    population = trial.suggest_int("population", 4, 100, log=True)
    text = f"exc-rand1-{crossover}-crowd population={population}"
    if trial.suggest_categorical("raise_f_min", [False, True]):
        text += f" f_min={trial.suggest_float('f_min', 0.01, 0.5):.3f}"
    trial.set_user_attr("algorithm", text)
    # The runs are stored, so a configuration that comes again costs nothing.
    study = adep.compare(["example30", "example60"], text, runs=3, evaluations="100n")
    return study.tables["summary"]["mean"].prod() ** 0.5  # the geometric mean of the two


if __name__ == "__main__":
    search = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=1))
    search.optimize(mean_cost, n_trials=15)
    print(search.best_trial.user_attrs["algorithm"])
