using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Observability;
using Gridwarden.Solvers;

namespace Gridwarden.Response;

/// <summary>Answers attacks on the PMUs of one grid (Mousavian 2014, chapter 2). Several threads may share one.</summary>
public sealed class Responder
{
    // What may be left out on a large network, against the strongest spread, and against the answer.
    private const double Tolerance = 1e-10;
    private const double RelativeTolerance = 1e-7;
    private const int MostTimelinePoints = 200;
    private const int MostDelaysSwept = 5000;

    private readonly Grid grid;
    private readonly ResponseSettings settings;
    private readonly IReadOnlyList<Meter> meters;
    private readonly ObservabilityRules rules;
    private readonly SpreadMatrix matrix;
    private readonly int[] busOfPmu;
    private readonly double[] thresholds;

    /// <summary>Prepares everything that does not depend on the attack.</summary>
    /// <exception cref="InputException">A setting is not valid, or a PMU or meter does not fit the grid.</exception>
    public Responder(Grid grid, PmuNetwork network, IReadOnlyList<Meter>? meters = null, ResponseSettings? settings = null)
        : this(grid, network, meters ?? [], settings ?? new ResponseSettings(), null) { }

    private Responder(Grid grid, PmuNetwork network, IReadOnlyList<Meter> meters, ResponseSettings settings, SpreadMatrix? matrix)
    {
        (this.grid, Network, this.meters, this.settings) = (grid, network, meters, settings);
        settings.Validate();
        rules = new ObservabilityRules(grid.Topology, meters);
        busOfPmu = [.. network.Pmus.Select(pmu => grid.RequirePmuBus(pmu.Bus))];
        thresholds = [.. network.Pmus.Select(pmu => pmu.Threshold ?? settings.Threshold)];
        this.matrix = matrix ?? new SpreadMatrix(network, settings);
    }

    /// <summary>The PMUs that it answers for.</summary>
    public PmuNetwork Network { get; }

    /// <summary>
    /// Disconnects the compromised PMUs, and those others over their thresholds whose going leaves the least threat and
    /// no further bus unobserved.
    /// </summary>
    /// <param name="incident">The attack.</param>
    /// <param name="timeLimit">After this, the best safe response found so far is returned with its gap.</param>
    /// <param name="stop">Has the same effect as the time limit: it never throws.</param>
    /// <exception cref="InputException">An id is unknown or repeated, or a further attack's time is not valid.</exception>
    public AttackResponse Respond(Incident incident, TimeSpan? timeLimit = null, CancellationToken stop = default)
    {
        var (waves, deadline) = (WavesOf(incident), new Deadline(timeLimit, stop));
        var response = Within(matrix.IsExact ? 0 : Tolerance * matrix.Strongest);
        return response.ErrorBound > RelativeTolerance * response.MaxThreat && !matrix.IsExact && !deadline.HasPassed
            ? Within(0)
            : response;

        AttackResponse Within(double tolerance)
        {
            var spread = Start(incident, waves, settings.DelaySteps, tolerance);
            spread.Advance(settings.DelaySteps, CancellationToken.None);
            return Decide(incident, spread, waves, deadline);
        }
    }

    /// <summary>For the same grid with some branches switched. An attack spreads as before, so that work is shared.</summary>
    internal Responder On(Grid switched) => new(switched, Network, meters, settings, matrix);

    /// <summary>What is observed without the PMUs of some ids.</summary>
    internal Coverage CoverageWithout(IEnumerable<string> ids)
    {
        var gone = ids.ToHashSet();
        return new(rules, busOfPmu.Where((_, pmu) => !gone.Contains(Network.Pmus[pmu].Id)));
    }

    /// <summary>How the response changes as the delay grows from nothing to some length (Table 2.6).</summary>
    /// <exception cref="InputException">The incident is not valid, or the delay is not a whole number of steps.</exception>
    internal IEnumerable<DelayedResponse> ByDelay(Incident incident, double longestSeconds, CancellationToken cancellation = default)
    {
        var (waves, steps) = (WavesOf(incident), settings.StepsIn(longestSeconds, "longest delay"));
        InputException.Require(steps <= MostDelaysSwept, $"a sweep of {steps:N0} delays is too long. The most is {MostDelaysSwept:N0}.");
        var spread = Start(incident, waves, steps, 0);
        AttackResponse? last = null;
        for (var step = 0; step <= steps; step++, spread.Advance(1, cancellation))
        {
            var response = Decide(incident, spread, waves, new Deadline(null, cancellation));
            cancellation.ThrowIfCancellationRequested();
            if (last is null || !response.Disconnect.SequenceEqual(last.Disconnect))
            {
                yield return new DelayedResponse(Math.Round(step * settings.StepSeconds, 9), last = response);
            }
        }
    }

    /// <summary>The largest threat over time with no response, with only the compromised PMUs gone, and with a response.</summary>
    /// <returns>Up to 200 points, reaching twice as far as the step in which the response takes effect.</returns>
    /// <exception cref="InputException">The incident is not valid, or the response is for other PMUs.</exception>
    public ImmutableArray<ThreatPoint> Timeline(Incident incident, AttackResponse response, CancellationToken cancellation = default)
    {
        var (waves, chosen) = (WavesOf(incident), Network.IndicesOf(response.Disconnect));
        var decided = waves[^1].Step + 1 + settings.DelaySteps;
        var last = Math.Max(10, 2 * (decided + 1));
        int[] gone = [.. waves.SelectMany(wave => wave.Pmus), .. Network.IndicesOf(incident.Disconnected)];
        int[] suspects = [.. Enumerable.Range(0, busOfPmu.Length).Except(gone)];
        int[] kept = [.. suspects.Except(chosen)];
        ThreatSpread[] worlds = [.. Enumerable.Range(0, 3).Select(_ => Before(incident, last, 0))];

        List<ThreatPoint> points = [];
        for (var step = 0; step <= last; step++)
        {
            if (step % (last / MostTimelinePoints + 1) == 0 || step == decided + 1)
            {
                double Largest(int world, int[] among) => among.Select(worlds[world].ThreatOf).Append(0).Max();
                points.Add(
                    new(
                        Math.Round(step * settings.StepSeconds, 9),
                        Largest(0, suspects),
                        Largest(1, suspects),
                        Largest(2, step > decided ? kept : suspects)
                    )
                );
            }

            int[] arriving = [.. waves.Where(wave => wave.Step == step).SelectMany(wave => wave.Pmus)];
            worlds[2].Disconnect(step == decided ? chosen : []);
            foreach (var (index, world) in worlds.Index())
            {
                world.Compromise(arriving);
                world.Advance(1, cancellation);
                world.Disconnect(index == 0 ? [] : arriving);
            }
        }

        return [.. points];
    }

    /// <summary>The PMUs that are found compromised at each step that has any.</summary>
    private List<(int Step, int[] Pmus)> WavesOf(Incident incident)
    {
        Network.IndicesOf([
            .. incident.Compromised,
            .. incident.Further.SelectMany(attack => attack.Compromised),
            .. incident.Disconnected,
        ]);
        List<(int Step, int[] Pmus)> waves = [(0, Network.IndicesOf(incident.Compromised))];
        foreach (var attack in incident.Further)
        {
            var steps = settings.StepsIn(attack.AfterSeconds, "time of the further attack");
            InputException.Require(
                steps <= settings.DelaySteps + 1 || incident.IsUnanswered,
                $"an attack {attack.AfterSeconds} s after the last comes when the response to that is in effect. Treat it as a new incident, with the threats reached as priors."
            );
            waves.Add((waves[^1].Step + steps, Network.IndicesOf(attack.Compromised)));
        }

        return [.. waves.GroupBy(wave => wave.Step, (step, same) => (step, same.SelectMany(wave => wave.Pmus).ToArray()))];
    }

    /// <summary>The network as the first attack finds it.</summary>
    private ThreatSpread Before(Incident incident, int steps, double tolerance)
    {
        var spread = new ThreatSpread(Network, matrix, steps, tolerance);
        spread.Disconnect(Network.IndicesOf(incident.Disconnected));
        foreach (var (pmu, (id, prior)) in Network.IndicesOf(incident.Priors.Keys).Zip(incident.Priors))
        {
            ResponseSettings.RequireProbability(prior, $"prior threat of PMU {id}");
            spread.Raise(pmu, prior);
        }

        return spread;
    }

    /// <summary>Runs the attacks up to the start of the last delay. Compromised PMUs act for one step, and then go.</summary>
    private ThreatSpread Start(Incident incident, List<(int Step, int[] Pmus)> waves, int delaySteps, double tolerance)
    {
        var (spread, now) = (Before(incident, waves[^1].Step + delaySteps + 2, tolerance), 0);
        foreach (var (step, pmus) in waves)
        {
            spread.Advance(step - now);
            spread.Compromise(pmus);
            spread.Advance();
            spread.Disconnect(pmus);
            now = step + 1;
        }

        return spread;
    }

    private JudgedThreat Judge(ThreatSpread spread, HashSet<int> leaving)
    {
        var judged = spread.Judge([.. thresholds.Select((threshold, pmu) => leaving.Contains(pmu) ? double.PositiveInfinity : threshold)]);
        return judged with { Suspects = [.. judged.Suspects.Except(leaving)] };
    }

    private AttackResponse Decide(Incident incident, ThreatSpread spread, List<(int Step, int[] Pmus)> waves, Deadline deadline)
    {
        int[] compromised = [.. waves.SelectMany(wave => wave.Pmus).Order()];
        var judged = Judge(spread, [.. Network.IndicesOf(incident.Leaving)]);
        var sightlines = new Sightlines(rules, busOfPmu, [.. judged.Suspects.Except(Network.IndicesOf(incident.Unavailable))]);
        var (choice, gap) = new ResponseSearch(judged, sightlines, deadline).Run([.. incident.Standing.Select(Network.IndicesOf)]);

        var after = sightlines.Without(choice.Disconnected);
        if (
            after.UnobservedCount != sightlines.Before.UnobservedCount
            || !choice.Disconnected.All(pmu => judged.IsOverThreshold(pmu, choice.Disconnected))
        )
        {
            throw new InvalidOperationException("The chosen response breaks the observability rules or a threshold.");
        }

        var reasons = new Reasons(grid, Network, judged, sightlines, choice, after);
        var (injections, unrestorable) = PseudoMeasurements.Choose(rules, after);
        return new AttackResponse
        {
            Compromised = [.. compromised.Select(IdOf)],
            Disconnect = [.. choice.Disconnected.Concat(compromised).Order().Select(IdOf)],
            Decisions =
            [
                .. compromised.Select(pmu => new Decision(IdOf(pmu), 1, true, "compromised")),
                .. judged.Candidates.Select(reasons.For).OrderByDescending(decision => decision.Threat),
            ],
            MaxThreat = choice.MaxThreat,
            TotalThreat = choice.TotalThreat,
            MaxThreatWithoutResponse = judged.Evaluate([]).MaxThreat,
            Threats = [.. Network.Pmus.Select((_, pmu) => judged.ThreatOf(pmu, choice.Disconnected))],
            ErrorBound = judged.ErrorBound,
            UnobservedCount = after.UnobservedCount,
            Unobserved = grid.NumbersOf(after.InDoubt),
            PseudoMeasurements = grid.NumbersOf(injections),
            Unrestorable = grid.NumbersOf(unrestorable),
            IsOptimal = gap is null,
            Gap = gap ?? 0,
        };

        string IdOf(int pmu) => Network.Pmus[pmu].Id;
    }
}
