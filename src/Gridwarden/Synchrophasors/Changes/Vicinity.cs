using System.Numerics;
using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Changes;

/// <summary>The PMUs that are electrically nearest to one, and the part of the grid that holds them. Both are indices.</summary>
internal sealed class Vicinity
{
    // Enough PMUs to tell a swing from a jump. The work of a test grows with the square of their channels.
    private const int WantedPmus = 8;
    private const int WantedRows = 48;

    // Where PMUs are far apart, this many will do rather than a larger network.
    private const int LeastPmus = 4;
    private const int MostBuses = 300;

    // No PMU is sought beyond so many buses. A larger model would take too long to build between two frames.
    private const int Horizon = 3000;

    // Keeps the edge of the network, where the rest of the grid is only an equivalent, away from the PMUs.
    private const int LeastBuses = 60;

    /// <param name="model">The grid and its PMUs.</param>
    /// <param name="pmu">The one at the centre.</param>
    /// <param name="isUsable">Which of the others may be taken.</param>
    public Vicinity(MeasurementModel model, int pmu, Func<int, bool> isUsable)
    {
        var grid = model.Grid;
        Pmus = [pmu];
        var rows = model.Groups[pmu].RowCount;
        PriorityQueue<(int Bus, Complex Shift), double> frontier = new([((model.Groups[pmu].Bus, Complex.One), 0)]);
        while ((WantsPmus() || Shifts.Count < LeastBuses) && frontier.TryDequeue(out var reached, out var distance))
        {
            if (!Shifts.TryAdd(reached.Bus, reached.Shift))
            {
                continue;
            }

            foreach (var other in model.PmusAt(reached.Bus).Where(other => other != pmu && WantsPmus() && isUsable(other)))
            {
                Pmus.Add(other);
                rows += model.Groups[other].RowCount;
            }

            foreach (var index in grid.Topology.BranchesAt(reached.Bus))
            {
                var branch = grid.Branches[index];
                var shift = Phasor.Turn(grid.Ends[index].From == reached.Bus ? -branch.ShiftDegrees : branch.ShiftDegrees);
                var next = (grid.Topology.OtherEnd(index, reached.Bus), reached.Shift * shift);
                frontier.Enqueue(next, distance + double.Hypot(branch.Resistance, branch.Reactance));
            }
        }

        bool WantsPmus() =>
            Pmus.Count < LeastPmus ? Shifts.Count < Horizon : Pmus.Count < WantedPmus && rows < WantedRows && Shifts.Count < MostBuses;
    }

    /// <summary>The centre first, and then by distance.</summary>
    public List<int> Pmus { get; }

    /// <summary>The buses by distance, each with the turn that the transformers on the way give its voltage.</summary>
    public OrderedDictionary<int, Complex> Shifts { get; } = [];

    /// <summary>Those in which single switching events are looked for. Further off, all of them look like a swing.</summary>
    public IEnumerable<int> NearBuses => Shifts.Keys.Take(MostBuses);

    /// <summary>For each PMU, the others of its vicinity.</summary>
    public static int[][] NearestPmus(MeasurementModel model) =>
        [.. model.PmuIds.Select((_, pmu) => new Vicinity(model, pmu, _ => true).Pmus.Skip(1).ToArray())];
}
