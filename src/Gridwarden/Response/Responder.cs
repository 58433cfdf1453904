using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Observability;
using Gridwarden.Response.Search;
using Gridwarden.Response.Spread;

namespace Gridwarden.Response;

/// <summary>Answers attacks on the PMUs of one grid (Mousavian 2014, chapter 2). Several threads may share one.</summary>
public sealed class Responder
{
    // What may be left out on a large network, against the strongest spread, and against the answer.
    private const double Tolerance = 1e-10;
    private const double RelativeTolerance = 1e-7;
    private const int MostDelaysSwept = 5000;

    private readonly Grid grid;
    private readonly ResponseSettings settings;
    private readonly IReadOnlyList<Meter> meters;
    private readonly ObservabilityRules rules;
    private readonly SpreadMatrix matrix;
    private readonly Device[] devices;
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
        devices = [.. network.Pmus.Select(pmu => Device.Of(pmu, grid))];
        thresholds = [.. network.Pmus.Select(pmu => pmu.Threshold ?? settings.Threshold)];
        this.matrix = matrix ?? new SpreadMatrix(network, settings);
    }

    /// <summary>The PMUs that it answers for.</summary>
    public PmuNetwork Network { get; }

    private double UsualTolerance => matrix.IsExact ? 0 : Tolerance * matrix.Strongest;

    /// <summary>
    /// Disconnects the compromised PMUs, and those others over their thresholds whose going leaves the least threat and
    /// no further bus unobserved.
    /// </summary>
    /// <param name="incident">The attack.</param>
    /// <param name="timeLimit">After this, the best safe response found so far is returned with its gap.</param>
    /// <param name="stop">Has the same effect as the time limit: it never throws.</param>
    /// <exception cref="InputException">An id is unknown or repeated, or a further attack's time or a limit is not valid.</exception>
    public AttackResponse Respond(Incident incident, TimeSpan? timeLimit = null, CancellationToken stop = default)
    {
        var deadline = new Deadline(timeLimit, stop);
        return Respond(incident, deadline, deadline);
    }

    /// <param name="incident">The attack.</param>
    /// <param name="search">When to settle for the best response so far.</param>
    /// <param name="spread">When to give up following the attack, and answer the threats that it has reached.</param>
    internal AttackResponse Respond(Incident incident, Deadline search, Deadline spread)
    {
        var response = Solve(incident, ProblemOf(incident, UsualTolerance, [], spread), search);
        if (IsAccurate(response.ErrorBound, response.MaxThreat) || search.HasPassed)
        {
            return response;
        }

        var exact = ProblemOf(incident, 0, [], spread);
        return exact.IsCutShort ? response : Solve(incident with { Standing = [.. incident.Standing, response.Disconnect] }, exact, search);
    }

    /// <summary>The least threat that can be left for each number of PMUs that go, whatever the incident's own limit.</summary>
    /// <param name="incident">The attack. The PMUs that it keeps stay at every point.</param>
    /// <param name="response">The response that this responder gave to it.</param>
    /// <param name="timeLimit">After this, the points that are left get a safe response with its gap, or are left out.</param>
    /// <param name="stop">Has the same effect as the time limit: it never throws.</param>
    /// <returns>Null if the time ran out before the threats were known.</returns>
    /// <exception cref="InputException">The incident is not valid, or the response is for other PMUs.</exception>
    public TradeOff? TradeOff(Incident incident, AttackResponse response, TimeSpan? timeLimit = null, CancellationToken stop = default)
    {
        var deadline = new Deadline(timeLimit, stop);
        var unlimited = incident.MaxExtra is null
            ? response
            : Respond(incident with { MaxExtra = null, Standing = [response.Disconnect] }, deadline.Share(0.5), deadline);
        var problem = ProblemOf(incident, UsualTolerance, [], deadline);
        if (!IsAccurate(problem.Model.ErrorBound, unlimited.MaxThreat) && !deadline.HasPassed)
        {
            problem = ProblemOf(incident, 0, [], deadline) is { IsCutShort: false } exact ? exact : problem;
        }

        return problem.IsCutShort ? null : problem.TradeOff(unlimited, deadline);
    }

    /// <summary>What disconnecting some PMUs besides the compromised would leave. Those that go anyway are ignored.</summary>
    /// <param name="incident">The attack.</param>
    /// <param name="extra">Their ids.</param>
    /// <param name="mayBlind">If given, the only buses that they may leave in doubt. PMUs that would blind others stay.</param>
    /// <exception cref="InputException">The incident is not valid, or an id is unknown or repeated.</exception>
    internal AttackResponse Weigh(Incident incident, IEnumerable<string> extra, IEnumerable<int>? mayBlind = null)
    {
        var named = Network.IndicesOf(extra);
        var response = Within(UsualTolerance);
        return IsAccurate(response.ErrorBound, response.MaxThreat) ? response : Within(0);

        AttackResponse Within(double tolerance)
        {
            var problem = ProblemOf(incident, tolerance, [.. named], Deadline.None);
            HashSet<int> gone = [.. named.Intersect(problem.Model.Suspects)];
            return problem.Weigh(mayBlind is null ? gone : problem.WithinSight(gone, mayBlind.Where(grid.HasBus).Select(grid.IndexOf)));
        }
    }

    /// <summary>For the same grid with some branches switched. An attack spreads as before, so that work is shared.</summary>
    internal Responder On(Grid switched) => new(switched, Network, meters, settings, matrix);

    /// <summary>What is observed without the PMUs of some ids.</summary>
    internal Coverage CoverageWithout(IEnumerable<string> ids)
    {
        var gone = ids.ToHashSet();
        return new(rules, devices.Where((_, pmu) => !gone.Contains(Network.Pmus[pmu].Id)));
    }

    /// <summary>How the response changes as the delay grows from nothing to some length (Table 2.6), until the deadline.</summary>
    /// <exception cref="InputException">The incident is not valid, or the delay is not a whole number of steps.</exception>
    internal IEnumerable<DelayedResponse> ByDelay(Incident incident, double longestSeconds, Deadline deadline = default)
    {
        var (waves, steps) = (WavesOf(incident), settings.StepsIn(longestSeconds, "longest delay"));
        InputException.Require(steps <= MostDelaysSwept, $"a sweep of {steps:N0} delays is too long. The most is {MostDelaysSwept:N0}.");
        var spread = Start(incident, waves, steps, 0, new(deadline));
        AttackResponse? last = null;
        for (var step = 0; step <= steps && !deadline.HasPassed; step++, spread.Advance())
        {
            // A search that was cut short would show a change where there is none.
            var response = Solve(incident, ProblemOf(incident, waves, spread, []), deadline);
            if (!deadline.HasPassed && (last is null || !response.Disconnect.SequenceEqual(last.Disconnect)))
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
        cancellation.ThrowIfCancellationRequested();
        var points = Timeline(incident, response, new SoftDeadline(new(null, cancellation)));
        cancellation.ThrowIfCancellationRequested();
        return points;
    }

    /// <summary>No points, if the deadline passes first.</summary>
    internal ImmutableArray<ThreatPoint> Timeline(Incident incident, AttackResponse response, SoftDeadline limit)
    {
        var (waves, chosen) = (WavesOf(incident), Network.IndicesOf(response.Disconnect));
        int[] gone = [.. waves.SelectMany(wave => wave.Pmus), .. Network.IndicesOf(incident.Disconnected)];
        int[] suspects = [.. Enumerable.Range(0, devices.Length).Except(gone)];
        return new ThreatTimeline(waves, suspects, chosen, settings).Follow(steps => Before(incident, steps, 0), limit);
    }

    /// <summary>The PMUs that are found compromised at each step that has any.</summary>
    private List<(int Step, int[] Pmus)> WavesOf(Incident incident)
    {
        const string Remedy = "Treat it as a new incident, with the threats reached as priors.";

        // This refuses an id that is unknown, or is in two of the lists.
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
                $"an attack {attack.AfterSeconds} s after the last comes when the response to that is in effect. {Remedy}"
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
    private ThreatSpread Start(Incident incident, List<(int Step, int[] Pmus)> waves, int delaySteps, double tolerance, SoftDeadline limit)
    {
        var (spread, now) = (Before(incident, waves[^1].Step + delaySteps + 2, tolerance), 0);
        foreach (var (step, pmus) in waves)
        {
            spread.Advance(step - now, limit);
            spread.Compromise(pmus);
            spread.Advance();
            spread.Disconnect(pmus);
            now = step + 1;
        }

        return spread;
    }

    private bool IsAccurate(double errorBound, double maxThreat) => matrix.IsExact || errorBound <= RelativeTolerance * maxThreat;

    private AttackResponse Solve(Incident incident, ResponseProblem problem, Deadline deadline)
    {
        var most = incident.MaxExtra ?? int.MaxValue;
        InputException.Require(most >= 0, $"the most PMUs that may go as a precaution is {most}. It must be 0 or more.");
        return problem.Solve(most, [.. incident.Standing.Select(Network.IndicesOf)], Network.IndicesOf(incident.Fallback), deadline);
    }

    private ResponseProblem ProblemOf(Incident incident, double tolerance, HashSet<int> named, Deadline deadline)
    {
        var (waves, limit) = (WavesOf(incident), new SoftDeadline(deadline));
        var spread = Start(incident, waves, settings.DelaySteps, tolerance, limit);
        spread.Advance(settings.DelaySteps, limit);
        return ProblemOf(incident, waves, spread, named);
    }

    private ResponseProblem ProblemOf(Incident incident, List<(int Step, int[] Pmus)> waves, ThreatSpread spread, HashSet<int> named)
    {
        int[] compromised = [.. waves.SelectMany(wave => wave.Pmus)];
        var keep = Network.IndicesOf(incident.Keep);
        RefuseToKeep(keep.Intersect(compromised), "compromised");
        RefuseToKeep(keep.Intersect(Network.IndicesOf(incident.Disconnected)), "disconnected already");

        var model = spread.AtDecision(thresholds, [.. Network.IndicesOf(incident.Leaving)], named);
        var observers = model.Suspects.Except(Network.IndicesOf(incident.Unavailable));
        var observability = new ObservabilityConstraint(rules, devices, [.. observers]);
        return new(rules, Network, compromised, keep, model, observability);
    }

    private void RefuseToKeep(IEnumerable<int> pmus, string state)
    {
        string[] ids = [.. pmus.Select(pmu => Network.Pmus[pmu].Id)];
        InputException.Require(ids.Length == 0, $"{Words.Named("PMU", ids)} cannot be kept, being {state}.");
    }
}
