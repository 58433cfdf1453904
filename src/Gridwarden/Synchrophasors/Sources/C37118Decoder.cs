using Gridwarden.Synchrophasors.Protocol;

namespace Gridwarden.Synchrophasors.Sources;

/// <summary>
/// Decodes one source's IEEE C37.118 frames, whatever their order, with the configuration that each stream last sent. They come
/// whole from <see cref="FrameSplitter"/>. <see cref="DataFrameCodec"/> and <see cref="ConfigurationFrameCodec"/> read their bytes.
/// </summary>
/// <param name="health">Where faults are counted.</param>
/// <param name="onlyId">The one stream to take, if not all.</param>
internal sealed class C37118Decoder(SourceHealth health, int? onlyId = null)
{
    private const int MostStreams = 4096;
    private const int MostChannels = 1_000_000;
    private const int MostFragmentBytes = 4 << 20;

    private const string ModifiedNote =
        "It has data that is marked as modified (STAT bit 9), which is not used. A concentrator that down-samples must set that bit: "
        + "declare it with '?resampled' after its address, or with --resampled.";

    private readonly Dictionary<(string Origin, int Id), StreamState> streams = [];
    private readonly List<byte> fragments = [];
    private (string Origin, int Id, int Index)? nextFragment;
    private int channels;

    /// <summary>Whether the source is declared to resample.</summary>
    public bool IsResampled { get; init; }

    /// <summary>Whether a status word or a frame's size has suggested that the configuration in hand is out of date.</summary>
    public bool NeedsConfiguration { get; set; }

    /// <summary>How many usable configurations have come, repeats included.</summary>
    public int Configurations { get; private set; }

    /// <summary>Takes a frame whose checksum holds. Only a data frame gives a result.</summary>
    public Arrival? Decode(byte[] frame, string origin)
    {
        var header = FrameHeader.Of(frame);
        if (header.Type is not (FrameType.Data or FrameType.Configuration2 or FrameType.Configuration3))
        {
            // CFG-1 lists what a device could send, not what it does.
            return null;
        }

        if (onlyId is { } wanted && header.Id != wanted)
        {
            health.Note($"It sends stream {header.Id}, and the address asks for {wanted}.");
            health.UnknownFrames += header.Type == FrameType.Data ? 1 : 0;
            health.UnwantedFrames += header.Type == FrameType.Data ? 1 : 0;
            return null;
        }

        if (header.Type == FrameType.Data)
        {
            return DecodeData(frame, (origin, header.Id));
        }

        try
        {
            DecodeConfiguration(header, Frame.Body(frame), origin);
        }
        catch (InvalidDataException error)
        {
            health.BadFrames++;
            health.Note($"A configuration of stream {header.Id} was refused: {error.Message}.");
        }

        return null;
    }

    /// <summary>Takes a configuration, and remembers how it differs from the last.</summary>
    /// <exception cref="InvalidDataException">The source has more streams or channels than any real one.</exception>
    public void Configure(StreamConfiguration configuration)
    {
        var old = streams.GetValueOrDefault(configuration.Key);
        var changes = old is null ? [] : configuration.ChangesFrom(old.Configuration);
        var added = Size(configuration) - (old is null ? 0 : Size(old.Configuration));
        if ((old is null && streams.Count >= MostStreams) || channels + added > MostChannels)
        {
            throw new InvalidDataException("the source has too many streams or channels");
        }

        Configurations++;
        NeedsConfiguration &= old?.Bits.Pending is null;
        old?.Bits.Close(hasMoved: !configuration.ReadsLike(old.Configuration));
        if (old is not null && changes.Count == 0)
        {
            return;
        }

        channels += added;
        streams[configuration.Key] = new StreamState(configuration) { Change = old is null ? null : Describe(configuration, changes) };
        health.Streams = old is null ? health.Streams.Add(configuration) : health.Streams.Replace(old.Configuration, configuration);
        if (configuration.Pmus.FirstOrDefault(pmu => pmu.Phasors.Any(phasor => phasor.AngleOffset != 0)) is { } shifted)
        {
            health.Note(
                $"PMU {shifted.Id} declares an angle offset. Readers differ on its sign: here it is taken from integer phasors only."
            );
        }
    }

    /// <summary>Counts a frame of a configured stream, and hands any change on with it.</summary>
    public Arrival Deliver(DataFrame frame)
    {
        var known = streams[frame.Stream.Key];
        NeedsConfiguration |= known.Bits.Follow(frame);
        frame.IsResampled = IsResampled;
        if (!IsResampled && Array.Exists(frame.Status, status => status.Fault == DataFault.Modified))
        {
            health.Note(ModifiedNote);
        }

        health.Frames++;
        health.OffGridFrames += frame.Stream.InstantOf(frame.Time) is null ? 1 : 0;
        health.LastStamp = frame.Time;
        var arrival = new Arrival(frame, health, known.Change);
        known.Change = null;
        return arrival;
    }

    /// <summary>At a recording's end, a change that was announced and never came is taken as none.</summary>
    public void Finish()
    {
        foreach (var stream in streams.Values)
        {
            stream.Bits.Close(hasMoved: false);
        }
    }

    private static int Size(StreamConfiguration stream) =>
        stream.Pmus.Length + stream.FirstPhasor[^1] + stream.AnalogCount + PmuConfiguration.BitsInWord * stream.DigitalCount;

    private static ConfigurationChange Describe(StreamConfiguration stream, List<(int? Pmu, string Change)> changes) =>
        new(
            [.. changes.Select(change => change.Pmu).OfType<int>()],
            $"stream {stream.Id} has changed its configuration: {Words.List(changes.Select(change => change.Change), most: 6)}"
        )
        {
            Stream = stream,
        };

    private Arrival? DecodeData(byte[] frame, (string, int) key)
    {
        if (!streams.TryGetValue(key, out var known))
        {
            health.UnknownFrames++;
            return null;
        }

        if (frame.Length != known.Configuration.DataBytes)
        {
            health.BadFrames++;
            health.Note($"Stream {known.Configuration.Id} sent data of another size than its configuration gives.");
            NeedsConfiguration = true;
            return null;
        }

        return Deliver(DataFrameCodec.Read(frame, known.Configuration));
    }

    private void DecodeConfiguration(FrameHeader header, ReadOnlySpan<byte> body, string origin)
    {
        if (header.Type == FrameType.Configuration2)
        {
            Configure(ConfigurationFrameCodec.Read(header, body, origin));
        }
        else
        {
            AddFragment(header, body, origin);
        }
    }

    /// <summary>Every CFG-3 starts with the index of its fragment, even if it is the only one.</summary>
    private void AddFragment(FrameHeader header, ReadOnlySpan<byte> body, string origin)
    {
        int index = new FieldReader(body).U16();
        var continues = nextFragment is { } next && (next.Origin, next.Id) == (origin, header.Id);
        var isInOrder = continues && (index == nextFragment?.Index || index == ConfigurationFrameCodec.LastFragment);
        nextFragment = null;
        if (index is ConfigurationFrameCodec.Unfragmented or ConfigurationFrameCodec.FirstFragment)
        {
            fragments.Clear();
        }
        else if (!isInOrder)
        {
            throw new InvalidDataException("a fragment is out of order");
        }

        if (fragments.Count + body.Length > MostFragmentBytes)
        {
            throw new InvalidDataException("its fragments are too many");
        }

        fragments.AddRange(body[2..]);
        if (index is ConfigurationFrameCodec.Unfragmented or ConfigurationFrameCodec.LastFragment)
        {
            Configure(ConfigurationFrameCodec.Read(header, [.. fragments], origin));
        }
        else
        {
            nextFragment = (origin, header.Id, index + 1);
        }
    }

    private sealed class StreamState(StreamConfiguration configuration)
    {
        public StreamConfiguration Configuration => configuration;

        public ConfigurationChange? Change { get; set; }

        public ChangeBits Bits { get; } = new(configuration);
    }
}
