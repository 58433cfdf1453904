using System.Numerics;
using Gridwarden.Input;
using Gridwarden.Synchrophasors.Calibration;
using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Attribution;

/// <summary>
/// Follows the measured branches as they open and close, before any PMU is blamed. A branch is open when its currents
/// are gone at every end that is measured. One PMU's word for that counts only if something else moved too.
/// </summary>
internal sealed class TopologyWatch
{
    // In per unit: what a current transformer shows on a dead line.
    private const double LeastDeadBand = 0.002;

    // A change below this share of the lost current is no change.
    private const double Unchanged = 0.1;

    private readonly MeasurementModel model;
    private readonly Complex[] values;
    private readonly double[] weights;
    private readonly Func<int, bool> isSuspect;
    private readonly Func<int, Region> trustedRegion;
    private readonly EventLog events;
    private readonly Dictionary<int, Line> lines;
    private readonly double[] deadBands;
    private readonly RecentPast past;

    /// <param name="model">The rows.</param>
    /// <param name="learned">Their noise, and which branches were open.</param>
    /// <param name="instant">Each instant's phasors and weights. It takes the weight from the rows that an open branch spoils.</param>
    /// <param name="events">Where it reports.</param>
    public TopologyWatch(MeasurementModel model, CalibrationModel learned, Instant instant, EventLog events)
    {
        (this.model, values, weights, this.events) = (model, instant.Values, instant.Weights, events);
        (isSuspect, trustedRegion) = (instant.IsSuspect, witness => instant.Around(witness));
        var open = learned.OpenBranches.ToHashSet();
        lines = model.MeasuredBranches.ToDictionary(
            branch => branch,
            branch => new Line(branch, [.. model.CurrentsOf(branch)], [.. model.BalancesOf(branch)], open.Contains(branch + 1))
        );
        deadBands = [.. learned.Channels.Select(channel => Math.Max(LeastDeadBand, 4 * channel.Noise))];
        past = new RecentPast([.. learned.Channels.Select(channel => (Complex)channel.Usual)]);
    }

    /// <summary>The branches, from 1, that the PMUs show to be open.</summary>
    public ImmutableArray<int> OpenBranches => [.. lines.Values.Where(line => line.IsProved).Select(line => line.Branch + 1).Order()];

    public void Check()
    {
        foreach (var line in lines.Values)
        {
            if (line.IsOpen)
            {
                CheckOpen(line);
            }
            else if (ShowsOpen(line))
            {
                CheckSilent(line);
            }
            else
            {
                line.IsDisputed &= !line.Rows.Any(row => weights[row] > 0 && !IsDead(row, 2));
            }

            if (line.IsOpen || line.WasOpen)
            {
                Unweigh(line);
            }
        }

        if (lines.Values.Any(line => line.IsDue))
        {
            Raise([.. lines.Values.Where(line => line.IsDue)]);
        }

        past.Add(values, events.Now);
    }

    /// <summary>Opens a branch whose current is gone, however slowly it went, if the voltages in a region say that a closed one would carry some.</summary>
    public bool OpensBranchIn(Region region)
    {
        var silent = region.Rows.Where(row => region.Uses(row) && model.Rows[row].IsCurrent).Select(row => lines[model.Rows[row].Branch]);
        foreach (var line in silent.Where(line => line is { IsOpen: false, IsDisputed: false } && ShowsOpen(line)).Distinct())
        {
            if (
                region.MisfitWithout() - region.MisfitWithoutRows([.. line.Rows, .. line.Balances])
                > Significance.Threshold(line.Rows.Length)
            )
            {
                (line.IsOpen, line.Since) = (true, events.Now);
                Unweigh(line);
                return true;
            }
        }

        return false;
    }

    private bool IsWitness(int row) => weights[row] > 0 && !isSuspect(model.Rows[row].Witness);

    private bool IsDead(int row, double margin = 1) => values[row].Energy() <= margin * margin * deadBands[row] * deadBands[row];

    /// <summary>A line that is open at one end still draws all its charging current at the other.</summary>
    private double OpenEndCurrent(int row) => deadBands[row] + 2.5 * model.Rows[row].Ends[0].Charging.Magnitude;

    private bool ShowsOpen(Line line)
    {
        var isDeadSomewhere = false;
        foreach (var row in line.Rows)
        {
            isDeadSomewhere |= IsDead(row) && IsWitness(row);
        }

        return isDeadSomewhere && line.Rows.Where(IsWitness).All(row => values[row].Magnitude <= OpenEndCurrent(row));
    }

    private void CheckSilent(Line line)
    {
        int[] witnesses = [.. line.Rows.Where(IsWitness)];
        if (line.IsDisputed || !witnesses.Any(row => IsDead(row) && past.Values[row].Magnitude > 4 * deadBands[row]))
        {
            return;
        }

        line.IsDisputed = witnesses is [var only] && HasNothingElseMoved(only);
        (line.IsOpen, line.Since) = (!line.IsDisputed, events.Now);
    }

    /// <summary>When a line opens, the voltage across it changes and its flow turns up in the others at its bus. A dead input does neither.</summary>
    private bool HasNothingElseMoved(int row)
    {
        var measurement = model.Rows[row];
        if (measurement.OwnVoltage < 0 || !values[measurement.OwnVoltage].IsPresent())
        {
            return false;
        }

        var turn = values[measurement.OwnVoltage] / past.Values[measurement.OwnVoltage];
        var region = trustedRegion(measurement.Witness);
        region.MisfitWithoutRows([row, .. model.BalancesOf(measurement.Branch)]);
        var implied = measurement
            .Buses.Zip(measurement.Coefficients, (bus, coefficient) => coefficient * region.VoltageAt(bus))
            .Aggregate(Complex.Add);
        var others = region.UsedRowsOf(measurement.Witness).Where(other => other != row && model.Rows[other].IsCurrent);
        var limit = Unchanged * past.Values[row].Magnitude;
        return (implied - past.Values[row] * turn).Magnitude < limit
            && others.Sum(other => (values[other] - past.Values[other] * turn).Magnitude) < limit;
    }

    private void CheckOpen(Line line)
    {
        int[] witnesses = [.. line.Rows.Where(IsWitness)];
        if (witnesses.Length == 0 || witnesses.Any(row => IsDead(row, 2)) || (witnesses is [var only] && IsOnlyCharging(line, only)))
        {
            line.IsDue = line is { Event: null, Since: { } since } && events.Now - since >= Persistence.ToOpen && ShowsOpen(line);
            return;
        }

        events.End(line.Event, events.Before);
        if (line is { WasOpen: true, Since: null })
        {
            var evidence = $"Current flows in {model.Grid.DescribeBranch(line.Branch)}, which was open at calibration.";
            events.Note(new(EventVerdict.Grid, "line-closed", evidence) { Branch = line.Branch + 1, Certain = true }, events.Now);
        }

        (line.IsOpen, line.IsProved, line.Event) = (false, false, null);
    }

    /// <summary>
    /// A closed branch can carry nothing too, when what it fed has gone. It is surely open only if, closed, it would draw
    /// charging current or be at odds with the voltages at its ends.
    /// </summary>
    private bool IsProvedOpen(Line line)
    {
        var (row, weight) = line
            .Rows.Zip(line.Weights)
            .First(end => end.Second > 0 && IsDead(end.First) && !isSuspect(model.Rows[end.First].Witness));
        var region = trustedRegion(model.Rows[row].Witness);
        var open = region.MisfitWithout();
        region.Weigh(row, weight, values[row]);
        return model.Rows[row].Ends[0].Charging.Magnitude > 2 * deadBands[row] || region.MisfitWithout() - open > Significance.Threshold(1);
    }

    private void Raise(List<Line> due)
    {
        due.ForEach(line => (line.IsProved, line.IsDue) = (IsProvedOpen(line), false));
        var cutOff = lines.Values.Where(line => line.IsProved).SelectMany(BusesOf).ToHashSet();
        foreach (var line in due)
        {
            var near = line.Rows.Select(row => model.Rows[row].Bus);
            if (!line.IsProved && BusesOf(line).Except(near).Any(cutOff.Contains))
            {
                // It only led to the branch that has opened.
                continue;
            }

            var seenBy = Words.Named(
                "PMU",
                [.. line.Rows.Where(row => values[row].IsPresent()).Select(row => model.Channels[row].Pmu).Distinct()]
            );
            var cause = line.IsProved ? "It is open." : "It is open, or what it fed has stopped.";
            var evidence = $"No load current flows in {model.Grid.DescribeBranch(line.Branch)} at {seenBy}. {cause}";
            var found = new StreamEvent(EventVerdict.Grid, "line-trip", evidence) { Branch = line.Branch + 1, Certain = line.IsProved };
            line.Event = events.Raise(found, line.Since.GetValueOrDefault());
        }

        int[] BusesOf(Line line) => model.Rows[line.Rows[0]].Buses;
    }

    private bool IsOnlyCharging(Line line, int row) => line.Rows.Length > 1 && values[row].Magnitude <= OpenEndCurrent(row);

    /// <summary>A current that flows where the other end says open stays in, to be held against the voltages.</summary>
    private void Unweigh(Line line)
    {
        foreach (var (end, row) in line.Rows.Index())
        {
            line.Weights[end] = weights[row];
            weights[row] = line.IsOpen && !(values[row].Magnitude > OpenEndCurrent(row) + deadBands[row]) ? 0 : weights[row];
        }

        foreach (var row in line.IsOpen == line.WasOpen ? [] : line.Balances)
        {
            weights[row] = 0;
        }
    }

    /// <param name="Branch">Its index.</param>
    /// <param name="Rows">Its currents.</param>
    /// <param name="Balances">The sums at its ends, which hold only while it is as it was at calibration.</param>
    /// <param name="WasOpen">How it was at calibration.</param>
    private sealed record Line(int Branch, int[] Rows, int[] Balances, bool WasOpen)
    {
        public bool IsOpen { get; set; } = WasOpen;

        /// <summary>Whether its only PMU reads zero while all else says that it carries on.</summary>
        public bool IsDisputed { get; set; }

        public DateTimeOffset? Since { get; set; }

        /// <summary>Whether nothing but its being open explains its currents.</summary>
        public bool IsProved { get; set; } = WasOpen;

        public bool IsDue { get; set; }

        /// <summary>What its currents would weigh if it were closed.</summary>
        public double[] Weights { get; } = new double[Rows.Length];

        public int? Event { get; set; }
    }
}
