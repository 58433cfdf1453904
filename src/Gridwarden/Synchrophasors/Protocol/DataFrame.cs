using System.Numerics;

namespace Gridwarden.Synchrophasors.Protocol;

/// <summary>One instant of one stream, in volts, amperes and hertz. An absent value is NaN.</summary>
internal sealed class DataFrame(StreamConfiguration stream, DateTimeOffset time)
{
    // The frame's own code 5 is within 10 us.
    private const int WorstUsableClock = 5;

    public StreamConfiguration Stream => stream;

    public DateTimeOffset Time => time;

    public byte TimeQuality { get; init; }

    /// <summary>The frame as it came, if it came as one.</summary>
    public byte[]? Bytes { get; init; }

    /// <summary>Whether its source is declared to resample, and so must set STAT bit 9 (C37.118.2-2011, 6.3.1).</summary>
    public bool IsResampled { get; set; }

    /// <summary>The change of configuration that was awaited when it came.</summary>
    public AnnouncedChange? Announced { get; set; }

    public StatusWord[] Status { get; } = new StatusWord[stream.Pmus.Length];

    public double[] Frequency { get; } = new double[stream.Pmus.Length];

    /// <summary>The rate of change of frequency, in Hz/s.</summary>
    public double[] Rocof { get; } = new double[stream.Pmus.Length];

    /// <summary>Those of all PMUs, in their order. So are the analogs and digitals.</summary>
    public Complex[] Phasors { get; } = new Complex[stream.FirstPhasor[^1]];

    public double[] Analogs { get; } = new double[stream.AnalogCount];

    public ushort[] Digitals { get; } = new ushort[stream.DigitalCount];

    public Span<Complex> PhasorsOf(int block) => Phasors.AsSpan(stream.FirstPhasor[block]..stream.FirstPhasor[block + 1]);

    /// <summary>
    /// The header's clock is a PMU's own only in a stream of one. Otherwise it is the concentrator's, which measures nothing.
    /// </summary>
    public DataFault FaultOf(int block)
    {
        var fault = Status[block].Fault;
        if (fault != DataFault.None && !(fault == DataFault.Modified && IsResampled))
        {
            return fault;
        }

        if (Status.Length == 1 && (TimeQuality & 15) > WorstUsableClock)
        {
            return DataFault.Unlocked;
        }

        return Announced?.Covers(block, Time) == true ? DataFault.Reconfiguring : DataFault.None;
    }
}
