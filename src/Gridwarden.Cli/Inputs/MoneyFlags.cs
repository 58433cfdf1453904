using System.CommandLine;
using Gridwarden.Placement;

namespace Gridwarden.Cli.Inputs;

/// <summary>What a plan may cost, and what waiting for phase 2 saves.</summary>
internal sealed class MoneyFlags
{
    private static readonly PlacementRequest Defaults = new();

    private readonly Option<double> interest = Flags.Number(
        "--interest",
        "The yearly interest rate, free of inflation.",
        Defaults.Interest
    );
    private readonly Option<double> years = Flags.Number("--years", "The years between the phases.", Defaults.Years);
    private readonly Option<double> priceFactor = Flags.Number(
        "--price-factor",
        "What a PMU's price is multiplied by each year.",
        Defaults.PriceFactor
    );
    private readonly Option<double?> budget = Flags.Number(
        "--budget",
        "The most present cost. If the goal costs more, observe the most buses."
    );
    private readonly Option<double?> phase1Budget = Flags.Number("--phase1-budget", "The most to spend in phase 1.");
    private readonly Option<double?> phase2Budget = Flags.Number(
        "--phase2-budget",
        "The most to spend in phase 2, at the prices of that time."
    );

    public Option[] Options => [interest, years, priceFactor, budget, phase1Budget, phase2Budget];

    public PlacementRequest AddTo(PlacementRequest request, Invocation run) =>
        request with
        {
            Interest = run.Get(interest),
            Years = run.Get(years),
            PriceFactor = run.Get(priceFactor),
            Budget = run.Get(budget),
            Phase1Budget = run.Get(phase1Budget),
            Phase2Budget = run.Get(phase2Budget),
        };
}
