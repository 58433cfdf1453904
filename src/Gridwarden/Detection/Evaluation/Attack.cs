using Gridwarden.Grids;
using Gridwarden.PowerFlow;
using Gridwarden.Solvers;

namespace Gridwarden.Detection.Evaluation;

/// <summary>An edit of what the OPF reads.</summary>
/// <param name="Grid">The database after the edit.</param>
/// <param name="Branches">The branches that were changed.</param>
/// <param name="MovedLoad">A share of one bus's load that is reported at another, if any.</param>
internal sealed record Attack(Grid Grid, int[] Branches, (int From, int To, double Share)? MovedLoad = null)
{
    public OperatingConditions Falsify(OperatingConditions conditions)
    {
        if (MovedLoad is not var (from, to, share))
        {
            return conditions;
        }

        return conditions with
        {
            LoadMw = Move(conditions.LoadMw),
            LoadMvar = Move(conditions.LoadMvar),
        };

        ImmutableArray<double> Move(ImmutableArray<double> loads) =>
            loads.SetItem(from, (1 - share) * loads[from]).SetItem(to, loads[to] + share * loads[from]);
    }
}

/// <summary>A kind of attack.</summary>
/// <param name="Name">What results call it.</param>
/// <param name="Draw">Draws one attack.</param>
/// <param name="Hours">How long it lasts.</param>
/// <param name="IsForEachBranch">Whether it is tried once on each branch, rather than at random.</param>
internal sealed record AttackScenario(string Name, Func<Attacker, Attack> Draw, int Hours = 1, bool IsForEachBranch = false)
{
    /// <summary>The dissertation's five, then subtler ones.</summary>
    public static readonly AttackScenario[] All =
    [
        new("shift", attacker => attacker.Edit(Attacker.Shift(30)), IsForEachBranch: true),
        new("A", attacker => attacker.Edit(attacker.Origin, attacker.Destination)),
        new("B", attacker => attacker.Edit(attacker.Origin, attacker.Capacity, Attacker.Removal)),
        new("C", attacker => attacker.Edit(attacker.Capacity, attacker.Capacity, attacker.Capacity)),
        new("D", attacker => attacker.Edit(attacker.Origin, attacker.Origin, attacker.Origin)),
        new("reactance", attacker => attacker.Edit(attacker.Reactance)),
        new("small-shift", attacker => attacker.Edit(attacker.SmallShift)),
        new("tight-rating", attacker => attacker.Edit(attacker.TightRating)),
        new("day-long", attacker => attacker.Edit(attacker.AnySubtleEdit()), Hours: 24),
        new("false-loads", attacker => attacker.MoveLoad()),
    ];
}

/// <summary>Makes the edits of one trial.</summary>
/// <param name="clean">The honest OPF of the hour attacked.</param>
/// <param name="targets">Distinct closed branches, in the order in which they are edited.</param>
/// <param name="random">The trial's own stream.</param>
internal sealed class Attacker(GridState clean, int[] targets, RandomStream random)
{
    private Grid Grid => clean.Grid;

    public static Branch Removal(Branch branch, BranchFlow _) => branch with { InService = false };

    public Attack Edit(params Func<Branch, BranchFlow, Branch>[] edits)
    {
        var branches = targets
            .Zip(edits)
            .Aggregate(Grid.Branches, (all, edit) => all.SetItem(edit.First, edit.Second(all[edit.First], clean.Branches[edit.First])));
        return new Attack(Grid.With(branches: branches), [.. targets.Take(edits.Length)]);
    }

    public Branch Origin(Branch branch, BranchFlow _) => branch with { From = OtherBus(branch) ?? branch.From };

    public Branch Destination(Branch branch, BranchFlow _) => branch with { To = OtherBus(branch) ?? branch.To };

    /// <summary>A tenth of the rating. A branch without one is taken to be rated at twice its flow.</summary>
    public Branch Capacity(Branch branch, BranchFlow flow) =>
        branch with
        {
            RatingMva = 0.1 * (double.IsFinite(branch.RatingMva) ? branch.RatingMva : Math.Max(2 * flow.Mva, Grid.BaseMva / 10)),
        };

    public static Func<Branch, BranchFlow, Branch> Shift(double degrees) =>
        (branch, _) => branch with { ShiftDegrees = branch.ShiftDegrees + degrees };

    public Branch SmallShift(Branch branch, BranchFlow flow) => Shift(Signed(1, 10))(branch, flow);

    public Branch Reactance(Branch branch, BranchFlow _) => branch with { Reactance = branch.Reactance * (1 + Signed(0.1, 0.5)) };

    public Branch TightRating(Branch branch, BranchFlow flow) =>
        branch with
        {
            RatingMva = Math.Max(0.1, flow.Mva * random.Between(0.9, 0.99)),
        };

    public Func<Branch, BranchFlow, Branch> AnySubtleEdit() =>
        random.Pick<Func<Branch, BranchFlow, Branch>>([Reactance, SmallShift, TightRating]);

    /// <summary>From 10% to 50% of one bus's load is reported at another, so that the total stays true.</summary>
    public Attack MoveLoad() =>
        random.Shuffled(Grid.Topology.Buses.Where(bus => Grid.Buses[bus].LoadMw > 0)) is [var from, var to, ..]
            ? new Attack(Grid, [], (from, to, random.Between(0.1, 0.5)))
            : new Attack(Grid, []);

    private double Signed(double least, double most) => (random.Chance(0.5) ? 1 : -1) * random.Between(least, most);

    private int? OtherBus(Branch branch) =>
        Grid.NumbersOf(Grid.Topology.Buses).RemoveRange([branch.From, branch.To]) is [_, ..] others ? random.Pick(others) : null;
}
