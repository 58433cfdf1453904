using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Observability;
using Gridwarden.Solvers;
using Gridwarden.Synchrophasors.Simulation;

namespace Gridwarden.Synchrophasors;

/// <summary>A simulated fleet's clean recording, a later one with attacks and honest trouble, and its labels. All are in memory.</summary>
public sealed class AttackSimulation
{
    private AttackSimulation(SimulatedDrill drill)
    {
        using var table = new StringWriter();
        drill.WriteChannels(table);
        Pmus = drill.Pmus;
        Channels = InputSource.FromText("the simulated channels", table.ToString());
        Clean = [.. drill.Clean().Select(frame => new PhasorFrame(frame))];
        Frames = [.. drill.Attacked().Select(frame => new PhasorFrame(frame))];
        Labels = drill.Labels;
    }

    /// <summary>The fleet in the order given, with each id an IDCODE. A PMU whose own id cannot be one gets a free number.</summary>
    public ImmutableArray<Pmu> Pmus { get; }

    /// <summary>The channels table.</summary>
    public InputSource Channels { get; }

    /// <summary>The recording to calibrate or train on.</summary>
    public ImmutableArray<PhasorFrame> Clean { get; }

    /// <summary>The recording with the attacks.</summary>
    public ImmutableArray<PhasorFrame> Frames { get; }

    /// <summary>What happened in it, in order.</summary>
    public ImmutableArray<StreamLabel> Labels { get; }

    /// <summary>Simulates a series of AC power flows, on impedances and instrument transformers that are a little off.</summary>
    /// <exception cref="InputException">A setting is out of range, or asks for what the fleet does not allow.</exception>
    /// <exception cref="NoSolutionException">The grid has no AC power flow.</exception>
    public static AttackSimulation Simulate(Grid grid, IEnumerable<Pmu> pmus, AttackSettings? settings = null) =>
        new(new SimulatedDrill(grid, [.. pmus], settings ?? new()));
}
