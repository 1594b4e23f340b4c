"""Like steps that run as one give just what they give one by one."""

from dataclasses import replace

import cloudpickle
import numpy as np
import pytest

from riskcast.core.settings import Settings
from riskcast.engine.sampling.blocks import blocks
from riskcast.formulas.values.encoding import to_plains
from riskcast.formulas.values.grids import as_grid
from riskcast.models.spreadsheet.fusing import rewriting
from riskcast.pipeline.forecast import check
from riskcast.pipeline.options import Options
from tests.workbooks import book_in_memory

ROWS, TRIALS = 73, 64
UNTIDY = '=IF(RAND()<0.3,"none",IF(RAND()<0.01,NA(),IF(RAND()<0.01,1/0,RAND())))'
# A is a constant that differs by row, B is RAND(), and C is the formula. {p} is the row above, and {n} is below.
FORMULAS = [
    "=A{r}*B{r}-1/(A{r}-3)",
    "=B{r}/(A{r}-3)",
    "=A{r}/INT(B{r}*3)",
    "=B{r}^A{r}+B{r}^2",
    "=IF(B{r}>0.5,A{r},-A{r})",
    '=IF(B{r}>0.5,"row "&A{r},B{r}<0.2)',
    '=LEN(IF(B{r}>0.5,"yes","no")&RANDBETWEEN(5,15))',
    "=IFERROR(LN(B{r}-0.5),NA())",
    "=MAX(B{r}-0.5,0)+MIN(B{r},B{p})",
    "=N(C{p})*0.5+B{r}*2",
    "=N(B{p})*3+B{r}*3",
    "=INDEX($A$2:$A$9,RANDBETWEEN(1,9),0)",
    "=VLOOKUP(B{r}*9,$A$2:$A$9,1)",
    "=VLOOKUP(RANDBETWEEN(1,10),$A$2:$B$9,2,FALSE)",
    "=VLOOKUP(4,$A$2:$B$9,RANDBETWEEN(0,3))+VLOOKUP(B{r},$B$2:$B$9,1,RAND()<0.5)",
    "=MATCH(B{r},$B$2:$B$9,0)+HLOOKUP(B{r}*4,$A$2:$B$9,3)",
    '=MATCH(IF(B{r}<0.5,"none",B{r}),$E$2:$E$5,0)',
    "=INDEX($E$2:$E$80,RANDBETWEEN(1,80))",
    "=INDEX($A$2:$B$9,3,RANDBETWEEN(1,2))*B{r}*$B$2*SUM($B$2:$B$9)",
    '=COUNTIF($A$2:$A$9,">"&B{r}*9)',
    "=COUNTIF($A$2:$A$9,RANDBETWEEN(1,A{r}))",
    "=SUM($B$2:B{r})*2+RANK(B{r},$B$2:$B$74)",
    "=B{r}*2+SUM($A$1:$B$74)+NPV(0.1,$B$2:$B$74)+INDEX($A$2:$B$74,A{r}-1,2)+MEDIAN($B$2:$B$74)",
    "=B{r}*2+COUNT($B$2:$B$80)+AVERAGE($B$2:$B$80)+AND($B$2:$B$74)+MAX($B$2:$B$74)",
    '=SUM(B$2:B{r})+AVERAGE(B{r}:B$74)+STDEV(B$1:B{r})+COUNTIF(B$2:B{r},">0.5")',
    "=MAX(B{r}:B{n})+PRODUCT(B{r}:B{n})+VAR.P(B{r}:B{n})+MEDIAN(B{r}:B{n})+NPV(0.1,B{r}:B{n})",
    "=IFERROR(AVERAGE(E$2:E{r}),9)+COUNT(E$2:E{r})+IFERROR(ERROR.TYPE(MIN(E{r}:E{n})),0)+IFERROR(SUM(E{r}),1)",
    "=B{r}+0.01*SUM(C$1:C{p})",
    "=MIN(B{r},$B$2)+SUM($B$2:$B$5)+INDEX(B{r}:B{n},2)",
    "=ISBLANK(B{r})+ISTEXT(B{r})*A{r}",
    "=_xll.RiskBinomial(A{r},0.3)",
    "=_xll.RiskBinomial(20,1/A{r})+_xll.RiskPoisson(A{r}*3)",
    "=_xll.RiskBinomial(1,1/A{r})+2*_xll.RiskPoisson(A{r}/4)",
    "=_xll.RiskBinomial(1,B{r}*1.2)",
    "=_xll.RiskNormal(A{r},1)+_xll.RiskPert(1,2,6)+_xll.RiskUniform(0,1)",
    "=_xll.RiskNormal(B{r},2,_xll.RiskTruncate(0,3))",
    '=_xll.RiskNormal(0,1,_xll.RiskIndepC("x{r}"))+_xll.RiskNormal(0,1,_xll.RiskDepC("x{r}",0.8))',
    "=_xll.RiskDiscrete($A$2:$A$4,$A$5:$A$7)*_xll.RiskCompound(2,_xll.RiskExpon(A{r}))",
]


def scenario_of(formula):
    rows = [
        [
            row,
            "=RAND()",
            formula.format(r=row, p=row - 1, n=row + 19),
            f"=_xll.RiskOutput()+IFERROR(C{row}*2+1,B{row})",
            UNTIDY,
        ]
        for row in range(2, ROWS + 2)
    ]
    ready = check(book_in_memory(Model=[[0, 0, 0], *rows]), Options(Settings(trials=TRIALS + 32, seed=1)))
    assert not ready.errors
    scenario = ready.scenarios[0]
    return replace(scenario, plan=replace(scenario.plan, block_trials=TRIALS))


@pytest.mark.parametrize("cells_at_once", [5, 256])
@pytest.mark.parametrize("formula", FORMULAS)
def test_a_fused_program_gives_the_same_values(monkeypatch, formula, cells_at_once):
    monkeypatch.setattr(rewriting, "_BATCH_NUMBERS", cells_at_once * TRIALS)
    monkeypatch.setattr(rewriting, "_MOST_STEPS_LEFT", 1)
    scenario = scenario_of(formula)
    model = scenario.model
    plain, fused = model._program, rewriting.Fuser(model._program, TRIALS).program
    assert max(fused.sizes) >= 5 and fused is not plain
    for block in blocks(model, scenario.plan):
        with np.errstate(all="ignore"):
            supply = model._supply(block)
            for expected, other in zip(plain.run(supply), fused.run(supply), strict=True):
                # A sum adds its batches in another order.
                cells = [pytest.approx(x, rel=1e-11) if type(x) is float else x for x in to_plains(as_grid(expected))]
                assert to_plains(as_grid(other)) == cells


def test_a_model_is_fused_in_a_worker_too(monkeypatch):
    monkeypatch.setattr("riskcast.models.spreadsheet.model.block_trials_for", lambda numbers: TRIALS)
    scenario = scenario_of("=_xll.RiskBinomial(1,EXP(-SQRT(ABS(B{r}))))")
    model = cloudpickle.loads(cloudpickle.dumps(scenario.model))
    block = next(blocks(model, scenario.plan))
    fused = model.evaluate(block)
    assert vars(model._fuser)["program"] is not model._program
    assert np.array_equal([*map(np.asarray, fused.drivers)], [*map(np.asarray, model.on_block(block)[0]({}).drivers)])
