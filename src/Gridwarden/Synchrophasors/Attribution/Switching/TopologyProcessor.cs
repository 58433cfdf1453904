using System.Numerics;
using Gridwarden.Synchrophasors.Calibration;
using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Attribution.Switching;

/// <summary>
/// Follows the measured branches as they open and close, before any PMU is blamed. In each instant it takes the weight from
/// the rows that an open branch spoils.
/// </summary>
internal sealed class TopologyProcessor
{
    private readonly MeasurementModel model;
    private readonly Instant instant;
    private readonly EventLog events;
    private readonly Dictionary<int, Breaker> breakers;
    private readonly DelayedPhasors past;

    public TopologyProcessor(MeasurementModel model, CalibrationModel learned, Instant instant, EventLog events)
    {
        (this.model, this.instant, this.events) = (model, instant, events);
        var open = learned.OpenBranches.ToHashSet();
        double[] deadBands = [.. learned.Channels.Select(channel => channel.DeadBand())];
        breakers = model.MeasuredBranches.ToDictionary(
            branch => branch,
            branch => new Breaker(new MeasuredLine(model, branch, instant, deadBands), open.Contains(branch + 1))
        );

        // A branch that is silent from the first frame has opened since the calibration.
        past = new DelayedPhasors([.. learned.Channels.Select(channel => (Complex)channel.Usual)]);
    }

    private enum State
    {
        Closed,

        /// <summary>Its one channel reads zero and nothing bears that out. Its rows stay in, so that the PMU answers for it.</summary>
        Disputed,

        /// <summary>It carries nothing, and fits as closed. Its rows stay in, because they may be a PMU's only check.</summary>
        Idle,

        /// <summary>It has only just fallen silent.</summary>
        Pending,

        /// <summary>It or another silent branch is open.</summary>
        Doubtful,
        Open,
    }

    /// <summary>The branches, from 1, that are surely open.</summary>
    public ImmutableArray<int> OpenBranches =>
        [.. breakers.Where(entry => entry.Value.State == State.Open).Select(entry => entry.Key + 1).Order()];

    /// <summary>The branches, from 1, in which a trusted current flows now. One that no PMU sees is in neither list.</summary>
    public ImmutableArray<int> ClosedBranches =>
        [.. breakers.Values.Where(one => !one.IsOut && one.Line.IsCarrying()).Select(one => one.Line.Branch + 1).Order()];

    public void Check()
    {
        List<Breaker> due = [];
        foreach (var breaker in breakers.Values)
        {
            var line = breaker.Line;
            if (breaker.State == State.Closed && line.IsSilent() && line.HasDroppedFrom(past.Values))
            {
                (breaker.State, breaker.Since) = (line.IsDeadInput(past.Values) ? State.Disputed : State.Pending, events.Now);
            }
            else if (breaker.State != State.Closed && line.IsCarrying())
            {
                Close(breaker);
            }
            else if (breaker.State == State.Pending && (events.Now - breaker.Since)?.Duration() >= EventDelays.ToOpen && line.IsSilent())
            {
                due.Add(breaker);
            }

            if (breaker.IsOut || breaker.WasOpen)
            {
                Unweigh(breaker);
            }
        }

        Judge(due);
        past.Add(instant.Values, events.Now);
    }

    /// <summary>
    /// Takes out a silent branch, however slowly it fell so, if that explains a region's misfit as well as any PMU's lie
    /// would.
    /// </summary>
    public bool OpensBranchIn(Region region)
    {
        var silent = SilentBranchesThatExplain(region);
        foreach (var breaker in silent)
        {
            if (breaker.State == State.Closed)
            {
                (breaker.State, breaker.Since) = (State.Pending, events.Now);
            }
            else
            {
                breaker.State = silent.Count == 1 ? State.Open : State.Doubtful;
                Report(breaker);
            }

            Unweigh(breaker);
        }

        return silent.Count > 0;
    }

    private List<Breaker> SilentBranchesThatExplain(Region region)
    {
        var currents = region.Rows.Where(row => region.Uses(row) && model.Rows[row].IsCurrent);
        var measured = currents.Select(row => breakers[model.Rows[row].Branch]);
        var silent = measured.Where(breaker => breaker.State is State.Closed or State.Idle && breaker.Line.IsSilent()).Distinct().ToList();
        if (silent.Count == 0)
        {
            return silent;
        }

        var (misfit, threshold) = (region.Fit(), ChiSquare.Threshold(2));
        if (misfit < threshold)
        {
            return [];
        }

        var bound = Math.Min(misfit - threshold, region.Groups.Min(group => region.FitWithout(group)) + threshold);
        silent.RemoveAll(breaker => region.FitWithoutRows([.. breaker.Line.Rows, .. breaker.Line.Balances]) > bound);
        silent.RemoveAll(breaker => breaker.State == State.Closed && breaker.Line.IsOnlySupply());
        return silent;
    }

    private void Close(Breaker breaker)
    {
        events.End(breaker.Event, events.Before);
        if (breaker is { WasOpen: true, Since: null })
        {
            var evidence = $"Current flows in {model.Grid.DescribeBranch(breaker.Line.Branch)}, which was open at calibration.";
            events.Note(new(EventKind.LineClosed, evidence) { Branch = breaker.Line.Branch + 1, Certain = true }, events.Now);
        }

        (breaker.State, breaker.Event) = (State.Closed, null);
    }

    /// <summary>An idle branch that only led to one that has opened is no news.</summary>
    private void Judge(List<Breaker> due)
    {
        if (due.Count == 0)
        {
            return;
        }

        due.ForEach(breaker => breaker.State = breaker.Line.IsSurelyOpen(breaker.ClosedWeights) ? State.Open : State.Idle);
        var cutOff = due.Where(breaker => breaker.State == State.Open).SelectMany(breaker => breaker.Line.Buses).ToHashSet();
        due.FindAll(breaker => breaker.State == State.Open || !breaker.Line.Buses.Any(cutOff.Contains)).ForEach(Report);
    }

    private void Report(Breaker breaker)
    {
        var (line, isOpen) = (breaker.Line, breaker.State == State.Open);
        var pmus = line.Rows.Where(row => instant.Values[row].IsPresent()).Select(row => model.Channels[row].Pmu).Distinct().ToList();
        var evidence =
            $"No load current flows in {model.Grid.DescribeBranch(line.Branch)} at {Words.Named("PMU", pmus)}. "
            + (isOpen ? "It is open." : "It is open, or what it led to has gone.");
        var found = new StreamEvent(EventKind.LineTrip, evidence) { Branch = line.Branch + 1, Certain = isOpen };
        if (breaker.Event is { } number)
        {
            events.Revise(number, found);
        }
        else
        {
            breaker.Event = events.Raise(found, breaker.Since ?? events.Now);
        }
    }

    /// <summary>A current that flows where the other end says open stays in, to be held against the voltages.</summary>
    private void Unweigh(Breaker breaker)
    {
        foreach (var (end, row) in breaker.Line.Rows.Index())
        {
            breaker.ClosedWeights[end] = instant.Weights[row];
            if (breaker.IsOut && !breaker.Line.CarriesLoadAt(row))
            {
                instant.Weights[row] = 0;
            }
        }

        if (breaker.IsOut != breaker.WasOpen)
        {
            instant.LeaveOut(breaker.Line.Balances);
        }
    }

    private sealed class Breaker(MeasuredLine line, bool wasOpen)
    {
        public MeasuredLine Line => line;

        /// <summary>At calibration.</summary>
        public bool WasOpen { get; } = wasOpen;

        public State State { get; set; } = wasOpen ? State.Open : State.Closed;

        /// <summary>Whether it is out of the model.</summary>
        public bool IsOut => State >= State.Pending;

        /// <summary>When it last fell silent.</summary>
        public DateTimeOffset? Since { get; set; }

        public int? Event { get; set; }

        public double[] ClosedWeights { get; } = new double[line.Rows.Length];
    }
}
