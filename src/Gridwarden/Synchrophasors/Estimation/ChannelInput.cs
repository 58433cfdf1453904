using System.Numerics;
using Gridwarden.Synchrophasors.Protocol;

namespace Gridwarden.Synchrophasors.Estimation;

/// <summary>Where a channel's phasor, or each of its phases, stands in the frames of one stream.</summary>
internal readonly struct ChannelInput
{
    // Positions among a frame's phasors, or -1 for a name that the PMU does not send.
    private readonly int first;
    private readonly int second;
    private readonly int third;

    public ChannelInput(int row, Channel channel, StreamConfiguration stream, int block)
    {
        Row = row;
        Channel = channel;
        IsThreePhase = !channel.Phases.IsEmpty;
        var names = channel.Names;
        first = PositionOf(names[0]);
        second = IsThreePhase ? PositionOf(names[1]) : -1;
        third = IsThreePhase ? PositionOf(names[2]) : -1;
        var pmu = stream.Pmus[block];
        Step = first < 0 || pmu.Has(DataFormat.FloatPhasors) ? 0 : pmu.Phasors[first - stream.FirstPhasor[block]].Scale;

        int PositionOf(string name) => stream.Pmus[block].IndexOf(name) is >= 0 and var at ? stream.FirstPhasor[block] + at : -1;
    }

    public int Row { get; }

    public Channel Channel { get; }

    public bool IsThreePhase { get; }

    /// <summary>The volts or amperes of one count, or 0 if they come as floats.</summary>
    public double Step { get; }

    public Complex Single(DataFrame frame) => At(frame, first);

    /// <summary>The positive sequence, even of faulty phases.</summary>
    public Complex Unjudged(DataFrame frame) => IsThreePhase ? Phases(frame).Positive : Single(frame);

    /// <summary>With the user's corrections.</summary>
    public ThreePhases Phases(DataFrame frame)
    {
        var (a, b, c) = (Channel.Phases[0], Channel.Phases[1], Channel.Phases[2]);
        return new(At(frame, first) * a.Correction, At(frame, second) * b.Correction, At(frame, third) * c.Correction);
    }

    private static Complex At(DataFrame frame, int position) => position < 0 ? DataFrameCodec.NoPhasor : frame.Phasors[position];
}
