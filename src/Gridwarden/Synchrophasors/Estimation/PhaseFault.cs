namespace Gridwarden.Synchrophasors.Estimation;

internal enum PhaseFaultKind
{
    None,
    Absent,

    /// <summary>Far smaller than the others.</summary>
    Lost,
    Reversed,

    /// <summary>They follow in the order A, C, B.</summary>
    Exchanged,

    /// <summary>Any other mix of exchanged, reversed and repeated phases.</summary>
    Miswired,
}

/// <summary>Why three phases give no positive sequence.</summary>
/// <param name="Kind">What is wrong.</param>
/// <param name="Phases">With which: 1 for A, 2 for B and 4 for C, added up.</param>
internal readonly record struct PhaseFault(PhaseFaultKind Kind, int Phases)
{
    public const int AllPhases = 7;

    public bool Exists => Kind != PhaseFaultKind.None;

    public bool IsLoss => Kind is PhaseFaultKind.Absent or PhaseFaultKind.Lost;

    /// <summary>A sentence without its full stop.</summary>
    public string Describe(Channel channel)
    {
        var phases = Phases;
        var names = channel.Names.Where((_, phase) => (phases >> phase & 1) == 1).Select(name => Words.Quote(name)).ToList();
        var subject = $"{Words.List(names)} {(names.Count == 1 ? "is" : "are")}";
        return Kind switch
        {
            PhaseFaultKind.Absent => $"{subject} absent",
            PhaseFaultKind.Lost when channel.Branch is null => $"{subject} far too low for a sound phase, as with a blown fuse",
            PhaseFaultKind.Lost => $"{subject} far too low for a sound phase, as with a shorted current transformer or an open pole",
            PhaseFaultKind.Reversed => $"{subject} reversed against the other two phases",
            PhaseFaultKind.Exchanged => $"{subject} in the order A, C, B",
            _ => $"{subject} not 120 degrees apart, as when one phase is wired twice, or phases are both exchanged and reversed",
        };
    }
}
