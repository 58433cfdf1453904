namespace Gridwarden.Synchrophasors.Estimation;

/// <summary>How a PMU is told from other devices, which may have the same IDCODE.</summary>
internal sealed record PmuAddress(int IdCode)
{
    // An IDCODE has five digits, and an int has room for this many streams in front of them.
    private const int IdCodePlaces = 100_000;
    private const int MostStreams = 20_000;

    /// <summary>The only streams that bring it, if the table says.</summary>
    public ImmutableArray<int> Streams { get; init; } = [];

    /// <summary>The streams that brought it at calibration.</summary>
    public ImmutableArray<int> HeardIn { get; init; } = [];

    public string? Station { get; init; }

    /// <summary>Whether another PMU has both its IDCODE and its stream's, so that only the station's name is left.</summary>
    public bool GoesByStation { get; init; }

    /// <summary>The id of a PMU whose IDCODE repeats: PMU 7 of stream 2 is 200007.</summary>
    public static int IdIn(int stream, int idCode) =>
        (stream % MostStreams is > 0 and var lead ? lead : MostStreams) * IdCodePlaces + idCode;
}
