namespace Gridwarden.Synchrophasors.Protocol;

/// <summary>
/// Decodes and encodes the configuration frames of IEEE C37.118, CFG-2 and CFG-3. Lists grow only as their bytes are read, so
/// a false count allocates nothing.
/// </summary>
internal static class ConfigurationFrameCodec
{
    public const int Unfragmented = 0;
    public const int FirstFragment = 1;
    public const int LastFragment = 0xFFFF;

    private const int NameBytes = 16;
    private const int GlobalIdBytes = 16;
    private const int PlaceAndFilterBytes = 21;
    private const double UnitStep = 1e-5;
    private const int Low24Bits = 0xFFFFFF;
    private const int CurrentBit = 8;
    private const int ComponentBits = 7;

    /// <param name="header">Of a CFG-2 or CFG-3.</param>
    /// <param name="body">From TIME_BASE on: for CFG-3, its fragments joined without their indices.</param>
    /// <param name="origin">Who sent it.</param>
    /// <exception cref="InvalidDataException">It makes no sense.</exception>
    public static StreamConfiguration Read(FrameHeader header, ReadOnlySpan<byte> body, string origin)
    {
        var fields = new FieldReader(body);
        var timeBase = fields.I32() & Low24Bits;
        List<PmuConfiguration> pmus = [];
        for (int count = fields.U16(); count > 0; count--)
        {
            pmus.Add(ReadPmu(ref fields, header.Type == FrameType.Configuration3));
        }

        var configuration = new StreamConfiguration(header.Id, fields.I16(), pmus, timeBase) { Origin = origin, Version = header.Version };
        Require(fields.Remaining == 0, "it is longer than its own counts say");
        Require(timeBase != 0, "its time base is 0");
        Require(configuration.DataRate != 0, "its data rate is 0");
        Require(pmus.Count > 0, "it has no PMU");
        Require(configuration.DataBytes <= Frame.MostBytes, "its data would not fit in a frame");
        return configuration;
    }

    /// <summary>CFG-2 where that can say everything, else CFG-3.</summary>
    public static List<byte[]> Write(StreamConfiguration stream, DateTimeOffset time)
    {
        var hasTypes = stream.Pmus.SelectMany(pmu => pmu.Phasors).Any(phasor => phasor.Component != PhasorComponent.Positive);
        return Write(stream, !hasTypes && FitsConfiguration2(stream) ? FrameType.Configuration2 : FrameType.Configuration3, time);
    }

    /// <summary>One frame, or the fragments of a long CFG-3.</summary>
    public static List<byte[]> Write(StreamConfiguration stream, FrameType type, DateTimeOffset time)
    {
        var isCfg3 = type == FrameType.Configuration3;
        var header = new FrameHeader(type, isCfg3 ? 2 : stream.Version, stream.Id, 0, 0).At(time, stream.TimeBase);
        var body = Body(stream, isCfg3);
        if (!isCfg3)
        {
            return [Frame.Of(header, body)];
        }

        var pieces = body.Chunk(Frame.MostBytes - Frame.LeastBytes - 2).ToList();
        if (pieces is [var only])
        {
            return [Fragment(Unfragmented, only)];
        }

        return [.. pieces.Select((piece, at) => Fragment(at + 1 < pieces.Count ? at + 1 : LastFragment, piece))];

        byte[] Fragment(int index, byte[] piece) => Frame.Of(header, [(byte)(index >> 8), (byte)index, .. piece]);
    }

    public static bool FitsConfiguration2(StreamConfiguration stream) =>
        Body(stream, isCfg3: false).Length <= Frame.MostBytes - Frame.LeastBytes && stream.Pmus.All(FitsConfiguration2);

    private static bool FitsConfiguration2(PmuConfiguration pmu) =>
        Names(pmu).Append(pmu.Station).All(name => System.Text.Encoding.UTF8.GetByteCount(name) <= NameBytes)
        && (pmu.Has(DataFormat.FloatAnalogs) || pmu.Analogs.All(analog => analog is { Scale: 1, Offset: 0 }))
        && (pmu.Has(DataFormat.FloatPhasors) || pmu.Phasors.All(FitsConfiguration2));

    private static bool FitsConfiguration2(PhasorChannel phasor) =>
        phasor.AngleOffset == 0 && Math.Abs(Unit(phasor) * UnitStep - phasor.Scale) <= 1e-6 * phasor.Scale;

    private static void Require(bool condition, string otherwise)
    {
        if (!condition)
        {
            throw new InvalidDataException(otherwise);
        }
    }

    private static PmuConfiguration ReadPmu(ref FieldReader fields, bool isCfg3)
    {
        var station = fields.Name(isCfg3 ? fields.U8() : NameBytes);
        var id = fields.U16();
        fields.Bytes(isCfg3 ? GlobalIdBytes : 0);
        var format = (DataFormat)(fields.U16() & 15);
        var (phasorCount, analogCount, digitalWords) = (fields.U16(), fields.U16(), fields.U16());
        var phasorNames = Distinct(ReadNames(ref fields, phasorCount, isCfg3));
        var analogNames = ReadNames(ref fields, analogCount, isCfg3);
        var digitalNames = ReadNames(ref fields, PmuConfiguration.BitsInWord * digitalWords, isCfg3);

        List<PhasorChannel> phasors = [];
        foreach (var name in phasorNames)
        {
            phasors.Add(isCfg3 ? ReadPhasorScale(ref fields, name) : ReadPhasorUnit(ref fields, name));
        }

        List<AnalogChannel> analogs = [];
        foreach (var name in analogNames)
        {
            analogs.Add(isCfg3 ? new(name, fields.F32(), fields.F32()) : new(name) { Unit = fields.I32() });
        }

        List<int> masks = [];
        while (masks.Count < digitalWords)
        {
            masks.Add(fields.I32());
        }

        fields.Bytes(isCfg3 ? PlaceAndFilterBytes : 0);
        return new PmuConfiguration(id, station, format, [.. phasors])
        {
            Analogs = [.. analogs],
            DigitalNames = [.. digitalNames],
            DigitalMasks = [.. masks],
            NominalHz = (fields.U16() & 1) == 1 ? 50 : 60,
            ChangeCount = fields.U16(),
        };
    }

    private static List<string> ReadNames(ref FieldReader fields, int count, bool isCfg3)
    {
        List<string> names = [];
        while (names.Count < count)
        {
            names.Add(fields.Name(isCfg3 ? fields.U8() : NameBytes));
        }

        return names;
    }

    /// <summary>The channels table finds a phasor by its name, so blank and repeated names get their position.</summary>
    private static List<string> Distinct(List<string> names)
    {
        HashSet<string> seen = new(StringComparer.OrdinalIgnoreCase) { "" };
        return [.. names.Select((name, at) => seen.Add(name) ? name : $"{name}#{at + 1}")];
    }

    private static PhasorChannel ReadPhasorUnit(ref FieldReader fields, string name)
    {
        var unit = fields.I32();
        return new(name, unit >> 24 == 0 ? PhasorKind.Voltage : PhasorKind.Current, (unit & Low24Bits) * UnitStep);
    }

    private static PhasorChannel ReadPhasorScale(ref FieldReader fields, string name)
    {
        var type = fields.Bytes(4)[2];
        var channel = new PhasorChannel(
            name,
            (type & CurrentBit) == 0 ? PhasorKind.Voltage : PhasorKind.Current,
            fields.F32(),
            fields.F32()
        )
        {
            Component = (PhasorComponent)(type & ComponentBits),
        };
        return double.IsFinite(channel.Scale + channel.AngleOffset) ? channel : throw new InvalidDataException("a scale is not a number");
    }

    private static byte[] Body(StreamConfiguration stream, bool isCfg3)
    {
        var fields = new FieldWriter();
        fields.I32(stream.TimeBase);
        fields.I16(stream.Pmus.Length);
        foreach (var pmu in stream.Pmus)
        {
            WriteName(fields, pmu.Station, isCfg3);
            fields.I16(pmu.Id);
            fields.Zeros(isCfg3 ? GlobalIdBytes : 0);
            Array.ForEach([(int)pmu.Format, pmu.Phasors.Length, pmu.Analogs.Length, pmu.DigitalWords], fields.I16);
            foreach (var name in Names(pmu))
            {
                WriteName(fields, name, isCfg3);
            }

            if (isCfg3)
            {
                WriteScales(fields, pmu);
            }
            else
            {
                WriteUnits(fields, pmu);
            }
            fields.I16(pmu.NominalHz == 50 ? 1 : 0);
            fields.I16(pmu.ChangeCount);
        }

        fields.I16(stream.DataRate);
        return fields.Written.ToArray();
    }

    private static IEnumerable<string> Names(PmuConfiguration pmu) =>
        [.. pmu.Phasors.Select(phasor => phasor.Name), .. pmu.Analogs.Select(analog => analog.Name), .. pmu.DigitalNames];

    private static void WriteName(FieldWriter fields, string name, bool isCfg3)
    {
        if (isCfg3)
        {
            fields.CountedName(name);
        }
        else
        {
            fields.PaddedName(name, NameBytes);
        }
    }

    private static int Unit(PhasorChannel phasor) => (int)Math.Clamp(Math.Round(phasor.Scale / UnitStep), 0, Low24Bits);

    private static void WriteUnits(FieldWriter fields, PmuConfiguration pmu)
    {
        foreach (var phasor in pmu.Phasors)
        {
            fields.I32((int)phasor.Kind << 24 | Unit(phasor));
        }

        foreach (var analog in pmu.Analogs)
        {
            fields.I32(analog.Unit);
        }

        WriteDigitalMasks(fields, pmu);
    }

    private static void WriteScales(FieldWriter fields, PmuConfiguration pmu)
    {
        foreach (var phasor in pmu.Phasors)
        {
            fields.I32(((int)phasor.Component | (phasor.Kind == PhasorKind.Current ? CurrentBit : 0)) << 8);
            Array.ForEach([phasor.Scale, phasor.AngleOffset], fields.F32);
        }

        foreach (var analog in pmu.Analogs)
        {
            Array.ForEach([analog.Scale, analog.Offset], fields.F32);
        }

        WriteDigitalMasks(fields, pmu);

        // No latitude, longitude or elevation; the measurement class; no window or group delay.
        Array.ForEach([double.PositiveInfinity, double.PositiveInfinity, double.PositiveInfinity], fields.F32);
        fields.U8('M');
        fields.Zeros(8);
    }

    private static void WriteDigitalMasks(FieldWriter fields, PmuConfiguration pmu)
    {
        for (var word = 0; word < pmu.DigitalWords; word++)
        {
            fields.I32(word < pmu.DigitalMasks.Length ? pmu.DigitalMasks[word] : 0xFFFF);
        }
    }
}
