using Gridwarden.Input;

namespace Gridwarden.Synchrophasors.Simulation;

/// <summary>A kind of attack or of honest trouble, and the sizes that are drawn for it unless others are asked for.</summary>
/// <param name="Name">As in the labels.</param>
/// <param name="Least">The least size, or 0 for a kind that has none.</param>
/// <param name="Most">The greatest.</param>
/// <param name="Limit">The greatest that may be asked for.</param>
internal sealed record EpisodeKind(string Name, double Least = 0, double Most = 0, double Limit = 0)
{
    // Degrees. 0.6 is just over the standard's whole allowance of 0.573.
    public static readonly EpisodeKind Clock = new("clock", 0.6, 3, 180);
    public static readonly EpisodeKind ClockDrift = new("clock-drift", 1, 3, 180);
    public static readonly EpisodeKind TwoClocks = new("two-clocks", 0.6, 3, 180);
    public static readonly EpisodeKind FalseState = new("false-state", 1, 3, 180);
    public static readonly EpisodeKind Unlocked = new("unlocked", 1, 3, 180);

    // Shares of the true value. The standard allows 1%.
    public static readonly EpisodeKind Voltage = new("voltage", 0.01, 0.05, 1);
    public static readonly EpisodeKind Current = new("current", 0.3, 0.6, 1);

    // Shares of the grid's load.
    public static readonly EpisodeKind LoadStep = new("load-step", 0.01, 0.02, 0.2);
    public static readonly EpisodeKind Oscillation = new("oscillation", 0.005, 0.02, 0.2);

    // Seconds.
    public static readonly EpisodeKind Replay = new("replay", 3, 10, 60);

    public static readonly EpisodeKind Frozen = new("frozen");
    public static readonly EpisodeKind Dropout = new("dropout");
    public static readonly EpisodeKind LineTrip = new("line-trip");

    public static readonly ImmutableArray<EpisodeKind> Attacks =
        [Clock, ClockDrift, TwoClocks, Voltage, Current, FalseState, Frozen, Replay];

    /// <summary>Those that befall a PMU, and so can be put into any recording.</summary>
    public static readonly ImmutableArray<EpisodeKind> OfPmus = [.. Attacks, Dropout, Unlocked];

    public static readonly ImmutableArray<EpisodeKind> All = [.. OfPmus, LineTrip, LoadStep, Oscillation];

    public static string Names => Words.List(All.Select(kind => kind.Name), All.Length);

    /// <exception cref="InputException">There is no such kind.</exception>
    public static EpisodeKind Named(string name) =>
        All.FirstOrDefault(kind => kind.Name.Equals(name, StringComparison.OrdinalIgnoreCase))
        ?? throw new InputException($"there is no kind {Words.Quote(name)}. The kinds are {Names}.");
}
