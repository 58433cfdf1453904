using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Attribution.BadData;

/// <summary>
/// Rations the search for liars, so that a mass attack cannot make the monitor fall behind. Work is counted in rows that are solved
/// and earned with the stream's own time, so a recording gives the same events on any machine.
/// </summary>
internal sealed class WorkBudget
{
    // About a third of a core.
    private const double RowsPerSecond = 1.3e6;

    // What can be saved up, in seconds' earnings. One lie takes about a tenth of that.
    private const double MostSaved = 0.4;

    private double left = MostSaved * RowsPerSecond;

    /// <summary>For finding new disagreements, which comes first.</summary>
    public bool HasAny => left > 0;

    /// <summary>For narrowing down the suspects of known ones.</summary>
    public bool HasPlenty => left > MostSaved * RowsPerSecond / 2;

    public void Earn(TimeSpan time) => left = Math.Min(MostSaved * RowsPerSecond, left + time.TotalSeconds * RowsPerSecond);

    public void Spend(int rows) => left -= rows;

    /// <summary>Pays for what has been solved in a region since it was last paid for.</summary>
    public void Spend(Region region) => left -= (double)region.TakeSolves() * region.Rows.Length;
}
