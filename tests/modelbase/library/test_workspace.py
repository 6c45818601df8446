"""Finding and importing a study's models."""

import sesopt


def test_a_class_of_an_installed_module_needs_no_entry(load):
    study = load("""
        root: Top
        entities:
          Top: {model: "xdevs.examples.gpt.models:Gpt", args: {gen_t: 2, proc_t: 1, obs_t: 11.5}}
        outputs: {solved: "len(Top.components[2].jobs_solved)"}
    """)
    assert study.simulate().outputs == {"solved": 5}


def test_two_studies_each_keep_their_own_models_and_helpers(write):
    def study(folder, value):
        write(f"{folder}/helper.py", f"VALUE = {value}")
        write(f"{folder}/models.py", "def f(d, rng):\n import helper\n return {'y': helper.VALUE}")
        return sesopt.load(write(f"{folder}/s.yaml", "{models: [models.py], evaluate: f}"))

    studies = [study("one", 1), study("two", 2), study("one", 3)]
    assert [each.simulate().outputs["y"] for each in studies * 2] == [1, 2, 3] * 2


def test_a_model_file_may_be_named_like_a_standard_module(write, load):
    write("queue.py", "import queue\ndef f(d, rng): return {'y': queue.Queue().qsize()}")
    study = load("{models: [queue.py], evaluate: f, objective: {minimize: y}}")
    assert study.optimize(workers=1).best.outputs == {"y": 0}
