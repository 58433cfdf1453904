using System.Buffers.Binary;

namespace Gridwarden.Synchrophasors.Protocol;

internal enum FrameType
{
    Data = 0,
    Header = 1,
    Configuration1 = 2,
    Configuration2 = 3,
    Command = 4,
    Configuration3 = 5,
}

/// <summary>What every frame of IEEE C37.118 begins with.</summary>
/// <param name="Type">What the body holds.</param>
/// <param name="Version">1 for the standard of 2005, 2 for that of 2011.</param>
/// <param name="Id">The stream's IDCODE, which need not be that of any PMU in it.</param>
/// <param name="Second">SOC: Unix seconds.</param>
/// <param name="Fraction">FRACSEC: 24 bits, in counts of the configuration's time base.</param>
/// <param name="TimeQuality">The sender's leap-second flags and clock quality.</param>
internal readonly record struct FrameHeader(FrameType Type, int Version, int Id, uint Second, int Fraction, byte TimeQuality = 0)
{
    public static FrameHeader Of(ReadOnlySpan<byte> frame) =>
        new(
            (FrameType)(frame[1] >> 4 & 7),
            frame[1] & 15,
            BinaryPrimitives.ReadUInt16BigEndian(frame[4..]),
            BinaryPrimitives.ReadUInt32BigEndian(frame[6..]),
            BinaryPrimitives.ReadInt32BigEndian(frame[10..]) & 0xFFFFFF,
            frame[10]
        );

    public DateTimeOffset Time(int timeBase) =>
        DateTimeOffset.FromUnixTimeSeconds(Second).AddTicks((Fraction * TimeSpan.TicksPerSecond + timeBase / 2) / timeBase);

    public FrameHeader At(DateTimeOffset time, int timeBase)
    {
        var counts = (time.UtcTicks % TimeSpan.TicksPerSecond * timeBase + TimeSpan.TicksPerSecond / 2) / TimeSpan.TicksPerSecond;
        return this with { Second = (uint)(time.ToUnixTimeSeconds() + counts / timeBase), Fraction = (int)(counts % timeBase) };
    }
}
