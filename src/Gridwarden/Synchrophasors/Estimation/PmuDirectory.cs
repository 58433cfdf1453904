using Gridwarden.Synchrophasors.Protocol;
using Gridwarden.Synchrophasors.Sources;

namespace Gridwarden.Synchrophasors.Estimation;

/// <summary>
/// Which PMU each block of a stream is. An IDCODE is unique only within one owner's numbering, so a block with a PMU's IDCODE is
/// that PMU only if it also has its station's name, or stands in its stream with no better claimant about.
/// </summary>
internal sealed class PmuDirectory(IReadOnlyList<PmuAddress> addresses)
{
    private readonly ILookup<int, int> pmusOfIdCode = addresses.Index().ToLookup(pmu => pmu.Item.IdCode, pmu => pmu.Index);
    private readonly Dictionary<(string, int), StreamConfiguration> streams = [];

    /// <summary>The latest configuration of each that has been seen.</summary>
    public IEnumerable<StreamConfiguration> Streams => streams.Values;

    /// <summary>Returns whether any of a frame's configurations is new, after which every answer may have changed.</summary>
    public bool Learn(AlignedFrame frame)
    {
        var isNew = false;
        foreach (var part in frame.Parts)
        {
            isNew |= streams.GetValueOrDefault(part.Stream.Key) != part.Stream;
            streams[part.Stream.Key] = part.Stream;
        }

        return isNew;
    }

    /// <summary>The PMU's position among the addresses, or null if the block is another device's.</summary>
    public int? Find(StreamConfiguration stream, PmuConfiguration block) =>
        pmusOfIdCode[block.Id]
            .OrderByDescending(pmu => addresses[pmu].Streams.Contains(stream.Id))
            .Where(pmu => Fits(addresses[pmu], stream, block))
            .Cast<int?>()
            .FirstOrDefault();

    public bool HasIdCode(int idCode) => pmusOfIdCode.Contains(idCode);

    private bool Fits(PmuAddress address, StreamConfiguration stream, PmuConfiguration block)
    {
        // A recording renumbers streams that share an IDCODE, so theirs says little.
        if (address.GoesByStation)
        {
            return block.Station == address.Station;
        }

        if (!address.Streams.IsEmpty && !address.Streams.Contains(stream.Id))
        {
            return false;
        }

        return address.Station is null || block.Station == address.Station || MayBeRenamed(address, stream);
    }

    private bool MayBeRenamed(PmuAddress address, StreamConfiguration stream)
    {
        var isItsStream = !address.Streams.IsEmpty || address.HeardIn.IsEmpty || address.HeardIn.Contains(stream.Id);
        var rivals = Streams.Where(other => address.Streams.IsEmpty || other.Id == stream.Id).SelectMany(other => other.Pmus);
        return isItsStream && !rivals.Any(rival => rival.Id == address.IdCode && rival.Station == address.Station);
    }
}
