using Gridwarden.Observability;
using Gridwarden.Placement.Covering;
using Gridwarden.Placement.Model;
using Gridwarden.Placement.Search;
using Gridwarden.Solvers.Integer;

namespace Gridwarden.Placement.Budgets;

/// <summary>Placement within a budget as an integer program, in which a bus may be given up as dark or as fragile.</summary>
internal sealed class BudgetProgram
{
    // Well above the solver's tolerance.
    private const double OverspendMargin = 1e-6;

    private readonly IntegerProgram program = new();
    private readonly SiteColumns columns;
    private readonly Variables chosen;
    private readonly Variables dark;
    private readonly Variables fragile;
    private readonly List<(LinearExpression Spending, double Most)> budgets = [];
    private readonly HashSet<(CoverRow Row, string Excuses)> written = [];

    public BudgetProgram(SiteColumns columns, Requirements requirements, PlacementRequest request)
    {
        this.columns = columns;
        var buses = requirements.Buses;
        (chosen, dark, fragile) = (program.AddColumns(columns.Problem), program.AddBinaries(buses), program.AddBinaries(buses));
        (Dark, Fragile) = (dark.Sum(buses), fragile.Sum(buses));
        TieBreak = chosen.Sum(chosen.Keys, column => columns.Problem.Prices[column].TieBreak);

        var unit = CoverProgram.CostUnit(columns.Costs);
        var now = Spending(Phase.First, unit);
        var later = Spending(Phase.Final, unit) - now;
        Cost = now + request.Discount * later;
        Limit(Cost, request.Budget / unit);
        Limit(now, request.Phase1Budget / unit);
        Limit(request.LaterPrice * later, request.Phase2Budget / unit);

        RequireSubstationsPaidWithTheirPmus();
        Array.ForEach(requirements.Topologies, RequireObservedOrDark);
    }

    public LinearExpression Dark { get; }

    public LinearExpression Fragile { get; }

    public LinearExpression Cost { get; }

    public LinearExpression TieBreak { get; }

    /// <summary>False once a budget had to be narrowed, which may have ruled out a plan that spends it to the last digit.</summary>
    public bool IsExact { get; private set; } = true;

    /// <summary>A cut holds unless one of its buses is given up, or one of the columns that it assumes is dropped.</summary>
    public void Require(Cut cut)
    {
        var waivers = cut
            .Rules.Where(rule => !rule.IsCritical)
            .Select(rule => (rule.Phase == Phase.First ? dark : fragile).Sum(rule.Buses));
        var excuse = LinearExpression.Sum(waivers) + cut.Unless.Length - chosen.Sum(cut.Unless);
        var (row, demand) = cut.Row;
        if (demand <= 0 || !written.Add((cut.Row, string.Join(' ', excuse.Terms.Select(term => term.Variable)))))
        {
            return;
        }

        program.Require(chosen.Sum(row) + demand * excuse >= demand);

        // The same once for each PMU that could be lost. Its relaxation cannot buy half a waiver with one PMU.
        foreach (var lost in demand == 2 ? row : [])
        {
            program.Require(chosen.Sum(row.Except([lost])) + excuse >= 1);
        }
    }

    /// <summary>Keeps an aim at what a choice reaches, for the aims that follow.</summary>
    public void Hold(LinearExpression aim, AffordableChoice best) =>
        program.Require(aim <= ValueOf(aim, best) + 1e-12 * Math.Abs(ValueOf(aim, best)));

    public IntegerSolution Minimise(LinearExpression aim, AffordableChoice? start, Deadline deadline)
    {
        program.Minimise(aim);
        return program.Solve(deadline, start is null ? null : ValuesOf(start));
    }

    public double ValueOf(LinearExpression aim, AffordableChoice choice) => aim.ValueAt(ValuesOf(choice));

    public (bool[] Chosen, Waivers Waived) Read(IntegerSolution solution)
    {
        var picked = solution.Chosen(chosen).ToHashSet();
        return ([.. chosen.Keys.Select(picked.Contains)], new Waivers([.. solution.Chosen(dark)], [.. solution.Chosen(fragile)]));
    }

    /// <summary>For a solution that is over a budget by less than the solver's tolerance.</summary>
    public void RuleOutOverspending(IntegerSolution solution)
    {
        var rounded = Array.ConvertAll(solution.Values!, value => Math.Round(value));
        foreach (var (spending, most) in budgets.Where(budget => budget.Spending.ValueAt(rounded) > budget.Most))
        {
            program.Require(spending <= Math.Max(0, most - OverspendMargin * Math.Max(1, most)));
        }

        IsExact = false;
    }

    private double[] ValuesOf(AffordableChoice choice)
    {
        double[] values = [.. program.Domains.Select(_ => IntegerProgram.Unknown)];
        chosen.Assign(values, column => choice.Chosen[column]);
        dark.Assign(values, choice.Waived.Dark.Contains);
        fragile.Assign(values, choice.Waived.Fragile.Contains);
        return values;
    }

    private LinearExpression Spending(Phase upTo, double unit) =>
        LinearExpression.Sum(columns.Costs.Select((cost, column) => cost / unit * chosen[columns.In(upTo, column)]));

    private void Limit(LinearExpression spending, double? budget)
    {
        if (budget is { } most)
        {
            budgets.Add((spending, most));
            program.Require(spending <= most);
        }
    }

    /// <summary>Otherwise phase 1 could pay for a substation whose first PMU comes in phase 2.</summary>
    private void RequireSubstationsPaidWithTheirPmus()
    {
        var neededBy = columns.Problem.NeededBy();
        foreach (var substation in columns.SubstationColumns.Select(column => columns.In(Phase.First, column)))
        {
            program.Require(chosen[substation] <= chosen.Sum(neededBy[substation]));
        }
    }

    private void RequireObservedOrDark(TopologyRequirements topology)
    {
        var matched = program.AddMatching(dark.Keys, topology.Rules.EquationsAt);
        foreach (var bus in dark.Keys)
        {
            foreach (var row in columns.RowsOf(topology.ObservedInPhase1([bus])))
            {
                program.Require(chosen.Sum(row.Columns) + matched[bus] + dark[bus] >= row.Demand);
            }
        }
    }
}
