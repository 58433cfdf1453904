using System.Globalization;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Observability;
using Gridwarden.Solvers;
using Gridwarden.Synchrophasors.Estimation;
using Gridwarden.Synchrophasors.Sources;

namespace Gridwarden.Synchrophasors.Simulation;

/// <summary>
/// A simulated fleet's clean recording, and then one with labelled episodes. The frames are made as they are read: read
/// <see cref="Clean"/> to its end, then <see cref="Attacked"/>, and then the labels.
/// </summary>
internal sealed class SimulatedDrill
{
    // The highest rate in IEEE C37.118.1 is 60, and devices offer up to four times that.
    private const int MostFramesPerSecond = 240;

    // Swings between areas are at 0.1 to 1 Hz.
    private const double OscillationHz = 0.7;

    // Each try costs two power flows.
    private const int MostLinesTried = 20;

    private readonly Grid grid;
    private readonly StreamSimulator simulator;
    private readonly Saboteur saboteur;
    private readonly Timeline disturbances;
    private readonly List<Func<double, double>> loadChanges = [];
    private readonly long cleanFrames;
    private readonly long attackedFrames;

    /// <exception cref="InputException">A setting is out of range, or asks for what the fleet does not allow.</exception>
    /// <exception cref="NoSolutionException">The grid has no power flow.</exception>
    public SimulatedDrill(Grid grid, ImmutableArray<Pmu> pmus, AttackSettings settings)
    {
        var rate = settings.FramesPerSecond;
        InputException.Require(rate is >= 1 and <= MostFramesPerSecond, $"the rate must be from 1 to {MostFramesPerSecond} a second.");
        this.grid = grid;
        var idCodes = IdCodesOf(grid, pmus);
        Pmus = [.. pmus.Select(pmu => pmu with { Id = Invariant($"{idCodes[pmu.Id]}") })];
        simulator = new StreamSimulator(
            VectorGroups.Applied(grid),
            pmus.Select(pmu => (idCodes[pmu.Id], pmu)),
            new SimulatorSettings
            {
                Seed = settings.Seed,
                FramesPerSecond = rate,
                IsThreePhase = settings.IsThreePhase,
                Load = LoadAt,
            }
        );

        var victims = Saboteur.Victims(settings.Victims, idCodes);
        var schedule = new EpisodeSchedule(settings, kind => WhyImpossible(kind, victims));
        var seconds = settings.LengthSeconds ?? schedule.NeededSeconds;
        cleanFrames = FramesIn(settings.CleanSeconds, rate);
        attackedFrames = FramesIn(seconds, rate);
        var episodes = schedule.Draw(simulator.TimeOf(cleanFrames), seconds, rate, []);
        saboteur = new Saboteur(simulator.NewTamperer(schedule.Reach), victims, episodes);
        disturbances = new Timeline(episodes.Where(episode => !EpisodeKind.OfPmus.Contains(episode.Kind)));
        simulator.RequirePowerFlow();
    }

    /// <summary>In the order given, with their IDCODEs as their ids.</summary>
    public ImmutableArray<Pmu> Pmus { get; }

    public ImmutableArray<StreamLabel> Labels => [.. disturbances.Labels.Concat(saboteur.Labels).OrderBy(label => label.Start)];

    /// <summary>A grid without nominal voltages is simulated at an assumed one, which the table then states.</summary>
    public void WriteChannels(TextWriter writer) => ChannelTable.Write(writer, simulator.Channels.Select(WithNominalVoltage));

    public IEnumerable<AlignedFrame> Clean()
    {
        for (var frame = 0L; frame < cleanFrames; frame++)
        {
            yield return simulator.NextHonest();
        }
    }

    public IEnumerable<AlignedFrame> Attacked()
    {
        for (var frame = cleanFrames; frame < cleanFrames + attackedFrames; frame++)
        {
            var now = simulator.TimeOf(frame);
            disturbances.Advance(now, episode => episode.Kind == EpisodeKind.LineTrip ? TripLine(episode, now) : ChangeLoad(episode, now));
            yield return saboteur.Apply(simulator.NextHonest());
        }
    }

    private static long FramesIn(double seconds, int rate)
    {
        InputException.Require(seconds is >= 1 and <= EpisodeSchedule.MostSeconds, $"a recording must be from 1 s to a day long.");
        return (long)Math.Ceiling(seconds * rate - 1e-6);
    }

    /// <summary>An id that is a valid IDCODE is kept. The others get the lowest numbers that are free.</summary>
    private static Dictionary<string, int> IdCodesOf(Grid grid, ImmutableArray<Pmu> pmus)
    {
        InputException.Require(pmus.Length is > 0 and < ushort.MaxValue, $"a fleet must have from 1 to {ushort.MaxValue - 1:N0} PMUs.");
        InputException.Require(pmus.DistinctBy(pmu => pmu.Id).Count() == pmus.Length, $"two PMUs have one id. Give each its own.");
        foreach (var pmu in pmus)
        {
            grid.RequirePmuBus(pmu.Bus);
            var cause = (pmu.Branches ?? []).Select(branch => grid.WhyNotLeaving(pmu.Bus, branch)).OfType<string>().FirstOrDefault();
            InputException.Require(cause is null, $"PMU {Words.Quote(pmu.Id)}: {cause}");
        }

        var free = new Queue<int>(Enumerable.Range(1, ushort.MaxValue - 1).Except(pmus.Select(pmu => Valid(pmu.Id) ?? 0)));
        return pmus.ToDictionary(pmu => pmu.Id, pmu => Valid(pmu.Id) ?? free.Dequeue());

        static int? Valid(string id) =>
            int.TryParse(id, NumberStyles.None, CultureInfo.InvariantCulture, out var code) && id[0] != '0' && code < ushort.MaxValue
                ? code
                : null;
    }

    private ChannelRow WithNominalVoltage(ChannelRow channel) =>
        grid.Buses[grid.IndexOf(channel.Bus)].BaseKv > 0 ? channel : channel with { BaseKv = StreamSimulator.UnknownKv };

    /// <summary>The usual episodes keep it between 95% and 100%, so that a grid which only just solves can still be simulated.</summary>
    private double LoadAt(double seconds) => 0.975 + 0.004 * Math.Sin(seconds / 20) + loadChanges.Sum(change => change(seconds));

    private string? WhyImpossible(EpisodeKind kind, HashSet<int> victims) =>
        EpisodeKind.OfPmus.Contains(kind) ? Saboteur.WhyImpossible(kind, simulator.Channels.Where(channel => victims.Contains(channel.Pmu)))
        : kind != EpisodeKind.LineTrip ? (grid.LoadMw > 0 ? null : "the grid has no load")
        : Spare(MeasuredBranches(), []).Any() ? null
        : "every measured branch would split the grid";

    private IEnumerable<int> MeasuredBranches() => simulator.Channels.Select(channel => channel.Branch).OfType<int>().Distinct();

    /// <summary>Those of some branches, from 1, that are closed and could open without splitting the grid.</summary>
    private IEnumerable<int> Spare(IEnumerable<int> branches, int[] open) =>
        branches
            .Except(open)
            .Where(branch => new Topology(grid, open.Append(branch).Select(number => number - 1)).Islands().Count == grid.IslandCount);

    private (StreamLabel, Action) TripLine(Episode episode, DateTimeOffset now)
    {
        int[] open = [.. disturbances.Running.Select(label => label.Branch).OfType<int>()];
        foreach (var branch in Spare(episode.Random.Shuffled(MeasuredBranches()), open).Take(MostLinesTried))
        {
            try
            {
                simulator.Switch(branch, isClosed: false);
                return (episode.Label(now) with { Branch = branch }, () => simulator.Switch(branch, isClosed: true));
            }
            catch (NoSolutionException)
            {
                // The grid cannot do without this one. Another may do.
            }
        }

        throw new NoSolutionException($"{grid.Name} has no power flow after any trip that was tried. Leave out the kind line-trip.");
    }

    private (StreamLabel, Action) ChangeLoad(Episode episode, DateTimeOffset now)
    {
        var size = episode.Size ?? 0;
        var since = (now - simulator.TimeOf(0)).TotalSeconds;
        Func<double, double> change =
            episode.Kind == EpisodeKind.LoadStep ? _ => size : seconds => size * Math.Sin(Math.Tau * OscillationHz * (seconds - since));
        loadChanges.Add(change);
        return (episode.Label(now), () => loadChanges.Remove(change));
    }
}
