namespace Gridwarden.Synchrophasors.Protocol;

internal sealed record PmuConfiguration(int Id, string Station, DataFormat Format, ImmutableArray<PhasorChannel> Phasors)
{
    public const int BitsInWord = 16;

    public ImmutableArray<AnalogChannel> Analogs { get; init; } = [];

    /// <summary>Sixteen for each digital word.</summary>
    public ImmutableArray<string> DigitalNames { get; init; } = [];

    /// <summary>DIGUNIT, for each word: its normal state, then its valid bits. Without one, every bit is valid and normally 0.</summary>
    public ImmutableArray<int> DigitalMasks { get; init; } = [];

    public int NominalHz { get; init; } = 60;

    /// <summary>CFGCNT, which a device raises when its settings change.</summary>
    public int ChangeCount { get; init; }

    public int DigitalWords => DigitalNames.Length / BitsInWord;

    public int DataBytes =>
        2
        + Phasors.Length * (Has(DataFormat.FloatPhasors) ? 8 : 4)
        + (Has(DataFormat.FloatFrequency) ? 8 : 4)
        + Analogs.Length * (Has(DataFormat.FloatAnalogs) ? 4 : 2)
        + 2 * DigitalWords;

    private IEnumerable<string> AnalogNames => Analogs.Select(analog => analog.Name);

    public bool Has(DataFormat flag) => (Format & flag) != 0;

    /// <summary>The position of a phasor by its name in any case, or -1.</summary>
    public int IndexOf(string name)
    {
        for (var at = 0; at < Phasors.Length; at++)
        {
            if (Phasors[at].Name.Equals(name, StringComparison.OrdinalIgnoreCase))
            {
                return at;
            }
        }

        return -1;
    }

    /// <summary>How this differs from an earlier configuration of the same PMU, or null.</summary>
    public string? ChangeFrom(PmuConfiguration old) =>
        old switch
        {
            _ when !Phasors.Select(NameAndKind).SequenceEqual(old.Phasors.Select(NameAndKind)) => "has other phasor channels",
            _ when Format != old.Format => "has another data format",
            _ when Phasors.Zip(old.Phasors, IsScaledAlike).Contains(false) => "has other scale factors",
            _ when !AnalogNames.SequenceEqual(old.AnalogNames) => "has other analog channels",
            _ when !DigitalNames.SequenceEqual(old.DigitalNames) => "has other digital channels",
            _ when NominalHz != old.NominalHz => $"is now set to {NominalHz} Hz",
            _ when Station != old.Station => $"is now called {Words.Quote(Station)}",
            _ when ChangeCount != old.ChangeCount => $"has raised its change count from {old.ChangeCount} to {ChangeCount}",
            _ => null,
        };

    private static (string, PhasorKind) NameAndKind(PhasorChannel channel) => (channel.Name, channel.Kind);

    // CFG-2 gives a scale in steps of 0.00001 and CFG-3 as a float, so one device's two answers differ by that much.
    private bool IsScaledAlike(PhasorChannel one, PhasorChannel other) =>
        Has(DataFormat.FloatPhasors)
        || (Math.Abs(one.Scale - other.Scale) <= 1e-5 + 1e-6 * one.Scale && one.AngleOffset == other.AngleOffset);
}

/// <param name="Name">Unique within its PMU: a repeat gets "#2".</param>
/// <param name="Kind">Volts or amperes.</param>
/// <param name="Scale">Volts or amperes for each count of an integer. Floats are never scaled.</param>
/// <param name="AngleOffset">CFG-3's radians, which are taken from an integer phasor's angle.</param>
internal sealed record PhasorChannel(string Name, PhasorKind Kind, double Scale = 1, double AngleOffset = 0)
{
    /// <summary>Only CFG-3 says. Otherwise it is left at the positive sequence.</summary>
    public PhasorComponent Component { get; init; } = PhasorComponent.Positive;
}

/// <summary>The low three bits of CFG-3's phasor type.</summary>
internal enum PhasorComponent
{
    Zero = 0,
    Positive = 1,
    Negative = 2,
    A = 4,
    B = 5,
    C = 6,
}

/// <summary>Only CFG-3 defines the scale and offset of an integer.</summary>
internal sealed record AnalogChannel(string Name, double Scale = 1, double Offset = 0)
{
    /// <summary>CFG-2's ANUNIT, whose meaning is the device's own. It is kept only to be passed on.</summary>
    public int Unit { get; init; } = 1;
}

internal enum PhasorKind
{
    Voltage,
    Current,
}

/// <summary>The FORMAT word of a PMU. Without its flags, values are 16-bit integers and phasors are rectangular.</summary>
[Flags]
internal enum DataFormat
{
    Polar = 1,
    FloatPhasors = 2,
    FloatAnalogs = 4,
    FloatFrequency = 8,
    Floats = FloatPhasors | FloatAnalogs | FloatFrequency,
}
