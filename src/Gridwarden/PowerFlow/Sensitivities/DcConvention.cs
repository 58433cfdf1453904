using Gridwarden.Grids;

namespace Gridwarden.PowerFlow.Sensitivities;

/// <summary>What a program takes as a branch's susceptance.</summary>
internal enum DcSusceptance
{
    /// <summary>1 / (x ratio), as MATPOWER does.</summary>
    ReactanceAndTap,

    /// <summary>1 / x, as PLEXOS does.</summary>
    Reactance,

    /// <summary>x / (r² + x²), as PowerModels does.</summary>
    SeriesAdmittance,
}

/// <summary>Where a program draws the losses, of about r flow², from.</summary>
internal enum DcLosses
{
    None,
    AtBranchEnds,
    OverLoads,
    AtSlack,
}

/// <summary>One of the ways in which programs make a DC model of a grid. Its property names are keys of the detector file.</summary>
/// <param name="Susceptance">Of each branch.</param>
/// <param name="Losses">Whether there are any, and where.</param>
/// <param name="IgnoresShifts">Whether phase shifts are left out.</param>
/// <param name="IgnoresShunts">Whether the active power of shunts is left out.</param>
internal sealed record DcConvention(DcSusceptance Susceptance, DcLosses Losses, bool IgnoresShifts = false, bool IgnoresShunts = false)
{
    /// <summary>MATPOWER's, which is also this library's.</summary>
    public static DcConvention Textbook { get; } = new(DcSusceptance.ReactanceAndTap, DcLosses.None);

    /// <summary>The grid whose textbook DC model is this convention's model of another.</summary>
    public Grid Apply(Grid grid) =>
        this with { Losses = DcLosses.None } == Textbook
            ? grid
            : grid.With(IgnoresShunts ? grid.Buses.Select(bus => bus with { ShuntMw = 0 }) : null, grid.Branches.Select(Apply));

    public string Describe()
    {
        var susceptance = Susceptance switch
        {
            DcSusceptance.ReactanceAndTap => "1/(x * ratio)",
            DcSusceptance.Reactance => "1/x",
            _ => "x/(r^2 + x^2)",
        };
        var losses = Losses switch
        {
            DcLosses.None => "no losses",
            DcLosses.AtBranchEnds => "losses as load at each branch's two ends",
            DcLosses.OverLoads => "losses spread over the loads",
            _ => "losses taken at the reference bus",
        };
        return $"susceptance {susceptance}{(IgnoresShifts ? ", no phase shifts" : "")}{(IgnoresShunts ? ", no shunts" : "")} and {losses}";
    }

    private Branch Apply(Branch branch)
    {
        var (r, x) = (branch.Resistance, branch.Reactance);
        return branch with
        {
            Reactance = Susceptance == DcSusceptance.SeriesAdmittance && x != 0 ? (r * r + x * x) / x : x,
            Ratio = Susceptance == DcSusceptance.ReactanceAndTap ? branch.Ratio : 1,
            ShiftDegrees = IgnoresShifts ? 0 : branch.ShiftDegrees,
        };
    }
}
