using Gridwarden.Grids;
using Gridwarden.PowerFlow;
using Gridwarden.PowerFlow.Opf;

namespace Gridwarden.Detection.Evaluation;

/// <summary>Makes the edits of one trial.</summary>
/// <param name="clean">The honest OPF of the hour attacked.</param>
/// <param name="targets">Distinct closed branches, in the order in which they are edited.</param>
/// <param name="random">The trial's own stream.</param>
internal sealed class Attacker(GridState clean, int[] targets, RandomStream random)
{
    /// <summary>The limits that the honest dispatch reaches, if it is security-constrained.</summary>
    public IReadOnlyList<ActiveLimit> Reached { get; init; } = [];

    private Grid Grid => clean.Grid;

    public static Branch Removal(Branch branch, BranchFlow _) => branch with { InService = false };

    public Attack Edit(params Func<Branch, BranchFlow, Branch>[] edits)
    {
        var branches = Grid.Branches;
        foreach (var (target, edit) in targets.Zip(edits))
        {
            branches = branches.SetItem(target, edit(branches[target], clean.Branches[target]));
        }
        return new Attack(Grid.With(branches: branches), [.. targets.Take(edits.Length)]);
    }

    public Branch Origin(Branch branch, BranchFlow _) => branch with { From = OtherBus(branch) ?? branch.From };

    public Branch Destination(Branch branch, BranchFlow _) => branch with { To = OtherBus(branch) ?? branch.To };

    /// <summary>A tenth of the rating. A branch without one is taken to be rated at twice its flow.</summary>
    public Branch Capacity(Branch branch, BranchFlow flow) =>
        Rated(branch, 0.1 * (double.IsFinite(branch.RatingMva) ? branch.RatingMva : Math.Max(2 * flow.Mva, Grid.BaseMva / 10)));

    public static Func<Branch, BranchFlow, Branch> Shift(double degrees) =>
        (branch, _) => branch with { ShiftDegrees = branch.ShiftDegrees + degrees };

    public Branch SmallShift(Branch branch, BranchFlow flow) => Shift(Signed(1, 10))(branch, flow);

    public Branch Reactance(Branch branch, BranchFlow _) => branch with { Reactance = branch.Reactance * (1 + Signed(0.1, 0.5)) };

    public Branch TightRating(Branch branch, BranchFlow flow) => Rated(branch, Math.Max(0.1, flow.Mva * random.Between(0.9, 0.99)));

    /// <summary>Both ratings of a branch that holds the dispatch back, by 10-50%.</summary>
    public Attack RaiseRating()
    {
        var (branch, factor) = (Reached.Count == 0 ? targets[0] : random.Pick(Reached).Branch - 1, random.Between(1.1, 1.5));
        return new Attack(Grid.WithBranch(branch, Raised), [branch]);

        Branch Raised(Branch line) =>
            line with { RatingMva = factor * line.RatingMva, EmergencyRatingMva = factor * SecuritySettings.EmergencyRating(line) };
    }

    /// <summary>One of the contingencies that hold the dispatch back.</summary>
    public Attack DropContingency()
    {
        int[] binding = [.. Reached.Select(limit => limit.Contingency).OfType<int>().Distinct()];
        return new Attack(Grid, [binding.Length == 0 ? targets[0] : random.Pick(binding) - 1]) { DropsContingencies = true };
    }

    public Func<Branch, BranchFlow, Branch> AnySubtleEdit() =>
        random.Pick<Func<Branch, BranchFlow, Branch>>([Reactance, SmallShift, TightRating]);

    /// <summary>From 10% to 50% of one bus's load is reported at another, so that the total stays true.</summary>
    public Attack MoveLoad() =>
        random.Shuffled(Grid.Topology.Buses.Where(bus => Grid.Buses[bus].LoadMw > 0)) is [var from, var to, ..]
            ? new Attack(Grid, [], (from, to, random.Between(0.1, 0.5)))
            : new Attack(Grid, []);

    /// <summary>The emergency rating stays true, so that the edit is only the one that the dissertation makes.</summary>
    private static Branch Rated(Branch branch, double rating) =>
        branch with
        {
            RatingMva = rating,
            EmergencyRatingMva = SecuritySettings.EmergencyRating(branch),
        };

    private double Signed(double least, double most) => (random.Chance(0.5) ? 1 : -1) * random.Between(least, most);

    private int? OtherBus(Branch branch) =>
        Grid.NumbersOf(Grid.Topology.Buses).RemoveRange([branch.From, branch.To]) is [_, ..] others ? random.Pick(others) : null;
}
