using System.Numerics;
using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Attribution.Switching;

/// <summary>
/// Finds the opening of a branch whose current no PMU measures. It breaks no row of H, but the model goes on counting
/// a flow that is not there: the injections at its two ends seem to jump, each by just that flow.
/// </summary>
internal sealed class UnmeasuredOutageCheck
{
    private const double Tolerance = 0.15;

    // The flow must be more than an error of this size in the voltages could make.
    private const double LeastVoltage = 0.002;

    // Its closing may be missed, so that the event is not kept for longer than this.
    private static readonly TimeSpan LongestKept = TimeSpan.FromMinutes(1);

    private readonly MeasurementModel model;
    private readonly EventLog events;
    private readonly Line[] lines;
    private readonly BranchEnd[][] endsAt;
    private readonly Complex[] injections;
    private readonly DelayedPhasors past;

    public UnmeasuredOutageCheck(MeasurementModel model, Complex[] usualVoltages, EventLog events)
    {
        (this.model, this.events) = (model, events);
        var (grid, topology) = (model.Grid, model.Grid.Topology);
        var unmeasured = topology
            .ClosedBranches.Where(branch => !model.CurrentsOf(branch).Any() && grid.Ends[branch].From != grid.Ends[branch].To)
            .Where(branch => IsSurrounded(grid.Ends[branch].From) && IsSurrounded(grid.Ends[branch].To))
            .ToList();
        var watched = unmeasured.SelectMany(branch => new[] { grid.Ends[branch].From, grid.Ends[branch].To }).ToHashSet();
        endsAt = [.. grid.Buses.Select((_, bus) => watched.Contains(bus) ? EndsAt(bus) : [])];
        lines = [.. unmeasured.Select(LineOf)];
        injections = new Complex[grid.Buses.Length];
        Array.Fill(injections, Complex.NaN);
        past = new DelayedPhasors(injections);

        bool IsSurrounded(int bus) => topology.Neighbourhood(bus).All(near => usualVoltages[near] != 0);

        BranchEnd[] EndsAt(int bus) => Array.ConvertAll(topology.BranchesAt(bus), branch => BranchEnd.Of(grid, branch, bus));

        Line LineOf(int branch)
        {
            var (from, to) = grid.Ends[branch];
            var stiffness = Math.Sqrt(endsAt[from].Concat(endsAt[to]).Sum(end => end.Mutual.Abs2()));
            return new(branch, BranchEnd.Of(grid, branch, from), BranchEnd.Of(grid, branch, to), LeastVoltage * stiffness);
        }
    }

    /// <param name="state">The estimated voltages.</param>
    /// <param name="doubtful">The buses whose estimates may rest on false data.</param>
    public void Check(Complex[] state, HashSet<int> doubtful)
    {
        for (var bus = 0; bus < endsAt.Length; bus++)
        {
            var current = Complex.Zero;
            foreach (var end in endsAt[bus])
            {
                current += state[end.Far].Abs2() > 0.25 && !doubtful.Contains(end.Far) ? end.Current(state) : Complex.NaN;
            }

            injections[bus] = state[bus] * Complex.Conjugate(current);
        }

        foreach (var line in lines)
        {
            Check(line, (Power(line.From, state), Power(line.To, state)));
        }

        past.Add(injections, events.Now);
    }

    private static double Power(BranchEnd end, Complex[] state) => (state[end.Near] * Complex.Conjugate(end.Current(state))).Real;

    private void Check(Line line, (double From, double To) flow)
    {
        var (from, to) = (line.From.Near, line.To.Near);
        var before = line.Since is null ? (From: past.Values[from].Real, To: past.Values[to].Real) : line.Before;
        var jump = (From: injections[from].Real - before.From, To: injections[to].Real - before.To);
        if (double.IsNaN(jump.From + jump.To))
        {
            return;
        }

        // Once raised, it stays for as long as open explains more than closed.
        var tolerance = Math.Abs(flow.From) * (line.Event is null ? Tolerance : 0.5);
        var fits =
            Math.Abs(flow.From) > line.LeastFlow && Math.Abs(jump.From - flow.From) < tolerance && Math.Abs(jump.To - flow.To) < tolerance;
        if (!fits || events.Now - line.Since > LongestKept)
        {
            events.End(line.Event, events.Before);
            (line.Since, line.Event) = (null, null);
            return;
        }

        (line.Since, line.Before) = (line.Since ?? events.Now, before);
        if (line.Event is null && events.Now - line.Since >= EventDelays.ToRaise)
        {
            var evidence =
                $"The voltages have moved as if {model.Grid.DescribeBranch(line.Branch)} had opened. "
                + "No PMU measures its current, so it is not taken as open.";
            line.Event = events.Raise(new(EventKind.LineTrip, evidence) { Branch = line.Branch + 1 }, line.Since.Value);
        }
    }

    private sealed record Line(int Branch, BranchEnd From, BranchEnd To, double LeastFlow)
    {
        public DateTimeOffset? Since { get; set; }

        /// <summary>The active injections at its ends before the jump.</summary>
        public (double From, double To) Before { get; set; }

        public int? Event { get; set; }
    }
}
