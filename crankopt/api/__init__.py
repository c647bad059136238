"""The one workflow behind each command, and the functions and classes of `import crankopt`.

| Command                           | Workflow                                         | In Python                  |
|-----------------------------------|--------------------------------------------------|----------------------------|
| `eval`                            | `evaluate.evaluate_study`                        | `Study.evaluate`           |
| `run`                             | `search.search_study`                            | `run`                      |
| `front`                           | `front.choose`                                   | `Run.pick`                 |
| `report`                          | `report.report_runs`                             | `Run.report`               |
| `draft`                           | `draft.draft_design`                             | `Run.draft`                |
| `sweep` `sensitivity` `tolerance` | `experiments.sweep_study` and the two beside it  | the functions of each name |
| `models` `new`                    | `models.describe_model`, `models.starter`        |                            |

A workflow returns all that it found. Where files follow from a result, it first hands that result to `on_result`, so
that a screen can show it while they are written, and also if they cannot be. `public/` holds the names that users
import, which only adapt arguments and results: they are released, and the workflows are free to change.
"""
