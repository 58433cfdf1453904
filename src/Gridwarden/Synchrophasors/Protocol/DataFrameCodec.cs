using System.Numerics;

namespace Gridwarden.Synchrophasors.Protocol;

/// <summary>Decodes and encodes the data frames of IEEE C37.118, in every format.</summary>
internal static class DataFrameCodec
{
    private const short Missing = short.MinValue;
    private const double CountsInRadian = 1e4;
    private const double MillihertzInHertz = 1e3;
    private const double RocofCounts = 100;

    public static Complex NoPhasor => new(double.NaN, double.NaN);

    /// <summary>The frame must be of the size that the configuration gives.</summary>
    public static DataFrame Read(byte[] bytes, StreamConfiguration stream)
    {
        var header = FrameHeader.Of(bytes);
        var frame = new DataFrame(stream, header.Time(stream.TimeBase)) { TimeQuality = header.TimeQuality, Bytes = bytes };
        var fields = new FieldReader(Frame.Body(bytes));
        var (phasors, analogs, digitals) = (0, 0, 0);
        for (var block = 0; block < stream.Pmus.Length; block++)
        {
            var pmu = stream.Pmus[block];
            frame.Status[block] = new StatusWord(fields.U16());
            foreach (var channel in pmu.Phasors)
            {
                frame.Phasors[phasors++] = ReadPhasor(ref fields, pmu, channel);
            }

            // Only an integer is a deviation from nominal.
            var isFloat = pmu.Has(DataFormat.FloatFrequency);
            frame.Frequency[block] = isFloat ? fields.F32() : pmu.NominalHz + Counts(fields.I16()) / MillihertzInHertz;
            frame.Rocof[block] = isFloat ? fields.F32() : Counts(fields.I16()) / RocofCounts;
            foreach (var analog in pmu.Analogs)
            {
                frame.Analogs[analogs++] = pmu.Has(DataFormat.FloatAnalogs) ? fields.F32() : analog.Scale * fields.I16() + analog.Offset;
            }

            for (var word = 0; word < pmu.DigitalWords; word++)
            {
                frame.Digitals[digitals++] = fields.U16();
            }
        }

        return frame;
    }

    /// <summary>The bytes that the frame came as, or else its values in its configuration's formats.</summary>
    public static byte[] Write(DataFrame frame)
    {
        if (frame.Bytes is not null)
        {
            return frame.Bytes;
        }

        var (stream, fields) = (frame.Stream, new FieldWriter());
        var (phasors, analogs, digitals) = (0, 0, 0);
        foreach (var (block, pmu) in stream.Pmus.Index())
        {
            fields.I16(frame.Status[block].Bits);
            foreach (var channel in pmu.Phasors)
            {
                WritePhasor(fields, pmu, channel, frame.Phasors[phasors++]);
            }

            var isFloat = pmu.Has(DataFormat.FloatFrequency);
            WriteNumber(fields, isFloat, frame.Frequency[block], (frame.Frequency[block] - pmu.NominalHz) * MillihertzInHertz);
            WriteNumber(fields, isFloat, frame.Rocof[block], frame.Rocof[block] * RocofCounts);
            foreach (var analog in pmu.Analogs)
            {
                var value = frame.Analogs[analogs++];
                WriteNumber(fields, pmu.Has(DataFormat.FloatAnalogs), value, (value - analog.Offset) / analog.Scale);
            }

            for (var word = 0; word < pmu.DigitalWords; word++)
            {
                fields.I16(frame.Digitals[digitals++]);
            }
        }

        var header = new FrameHeader(FrameType.Data, stream.Version, stream.Id, 0, 0, frame.TimeQuality);
        return Frame.Of(header.At(frame.Time, stream.TimeBase), fields.Written);
    }

    private static double Counts(short value) => value == Missing ? double.NaN : value;

    private static Complex ReadPhasor(ref FieldReader fields, PmuConfiguration pmu, PhasorChannel channel)
    {
        var isPolar = pmu.Has(DataFormat.Polar);
        Complex phasor;
        if (pmu.Has(DataFormat.FloatPhasors))
        {
            phasor = isPolar ? Complex.FromPolarCoordinates(fields.F32(), fields.F32()) : new(fields.F32(), fields.F32());
        }
        else
        {
            // A polar magnitude is unsigned, so only the angle can mark a phasor as missing.
            phasor = isPolar
                ? Complex.FromPolarCoordinates(fields.U16(), Counts(fields.I16()) / CountsInRadian)
                : new(Counts(fields.I16()), Counts(fields.I16()));
            phasor *= Complex.FromPolarCoordinates(channel.Scale, -channel.AngleOffset);
        }

        return Complex.IsFinite(phasor) ? phasor : NoPhasor;
    }

    private static void WritePhasor(FieldWriter fields, PmuConfiguration pmu, PhasorChannel channel, Complex phasor)
    {
        var isFloat = pmu.Has(DataFormat.FloatPhasors);
        var counts = isFloat ? phasor : phasor / Complex.FromPolarCoordinates(channel.Scale, -channel.AngleOffset);
        if (!pmu.Has(DataFormat.Polar))
        {
            WriteNumber(fields, isFloat, phasor.Real, counts.Real);
            WriteNumber(fields, isFloat, phasor.Imaginary, counts.Imaginary);
            return;
        }

        if (isFloat)
        {
            fields.F32(phasor.Magnitude);
        }
        else
        {
            fields.I16(Complex.IsFinite(counts) ? (int)Math.Min(Math.Round(counts.Magnitude), ushort.MaxValue) : 0);
        }

        WriteNumber(fields, isFloat, counts.Phase, counts.Phase * CountsInRadian);
    }

    private static void WriteNumber(FieldWriter fields, bool isFloat, double value, double counts)
    {
        if (isFloat)
        {
            fields.F32(value);
        }
        else
        {
            fields.I16(double.IsNaN(counts) ? Missing : (int)Math.Clamp(Math.Round(counts), -short.MaxValue, short.MaxValue));
        }
    }
}
