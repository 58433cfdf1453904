using System.Diagnostics.CodeAnalysis;

namespace Gridwarden.PowerFlow;

/// <summary>How a power flow or an OPF ended.</summary>
public enum FlowOutcome
{
    /// <summary>A solution was found, and it passed an independent check of every constraint.</summary>
    Solved,

    /// <summary>There is no solution. For AC limits this rests on a local search, and the cause says so.</summary>
    Infeasible,

    /// <summary>The method found neither a solution nor a reason why there is none.</summary>
    NotConverged,
}

/// <summary>The answer of a power flow or an OPF.</summary>
public sealed record FlowResult
{
    private FlowResult(FlowOutcome outcome, GridState? state, string? cause) => (Outcome, State, Cause) = (outcome, state, cause);

    /// <summary>How it ended.</summary>
    public FlowOutcome Outcome { get; }

    /// <summary>Whether there is a <see cref="State"/>, rather than a <see cref="Cause"/>.</summary>
    [MemberNotNullWhen(true, nameof(State))]
    [MemberNotNullWhen(false, nameof(Cause))]
    public bool IsSolved => Outcome == FlowOutcome.Solved;

    /// <summary>The solution, if there is one.</summary>
    public GridState? State { get; }

    /// <summary>
    /// Where a power flow solves some islands and not others, the state of those that it solves. The others' buses are dead
    /// in it, and <see cref="UnsolvedBuses"/> lists them.
    /// </summary>
    public GridState? PartialState { get; internal init; }

    /// <summary>The numbers of the buses of the islands that <see cref="PartialState"/> leaves out.</summary>
    public ImmutableArray<int> UnsolvedBuses { get; internal init; } = [];

    /// <summary>Why there is no solution, in words.</summary>
    public string? Cause { get; internal init; }

    /// <summary>What was assumed on the way, such as a slack bus that the file does not name.</summary>
    public ImmutableArray<string> Notes { get; internal init; } = [];

    /// <summary>The number of Newton steps taken.</summary>
    public int Iterations { get; internal init; }

    internal static FlowResult Solved(GridState state) => new(FlowOutcome.Solved, state, null);

    internal static FlowResult Infeasible(string cause) => new(FlowOutcome.Infeasible, null, cause);

    internal static FlowResult NotConverged(string cause) => new(FlowOutcome.NotConverged, null, cause);
}
