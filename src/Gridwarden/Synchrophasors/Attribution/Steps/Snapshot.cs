using System.Numerics;

namespace Gridwarden.Synchrophasors.Attribution.Steps;

/// <summary>One frame of the whole fleet, kept to be compared with a later one.</summary>
internal sealed class Snapshot(int rows, int pmus)
{
    public DateTimeOffset Time { get; set; }

    /// <summary>By row. NaN is absent.</summary>
    public Complex[] Values { get; } = new Complex[rows];

    /// <summary>By PMU: whether it sent good data of a live bus, and its neighbours did not contradict it.</summary>
    public bool[] Has { get; } = new bool[pmus];

    /// <summary>Whether something still needs it after it has left the history, so that its arrays must not be used again.</summary>
    public bool IsKept { get; set; }
}
