using Gridwarden.Service.Audit;
using Gridwarden.Service.Storage;

namespace Gridwarden.Service.Alarms;

public enum DiskLevel
{
    Ample,

    /// <summary>Less is free than the settings ask for.</summary>
    Low,

    /// <summary>Writes live on the reserve.</summary>
    Full,

    /// <summary>The reserve is spent too, and writes are held in memory.</summary>
    NotStoring,
}

/// <summary>The disk that holds the database, and what is wrong with it, if anything.</summary>
public sealed record DiskStatus(DiskLevel Level, long FreeBytes, long ReserveBytes, string? Warning);

/// <summary>Keeps the reserve, warns before the disk is full, and stores what was held once there is room.</summary>
internal sealed class DiskMonitor(Store store, SiteSettings settings, TimeProvider clock, ILogger<DiskMonitor> log)
    : RecurringJob("disk", TimeSpan.FromSeconds(1), log)
{
    private const long Megabyte = 1 << 20;
    private const long UsualWarningBytes = 1024 * Megabyte;

    /// <summary>A warning ends only well above where it began, so that a disk on the line does not raise one after another.</summary>
    private const double Hysteresis = 1.2;

    private FullDiskSpell? announced;
    private bool isReserveShort;
    private bool wasLow;

    public override string? Fault => base.Fault ?? (Status() is { Level: >= DiskLevel.Full } disk ? disk.Warning : null);

    private long TotalBytes => store.Reserve.Disk.TotalSize;

    private long ReserveBytes => Math.Min((long)(settings.ReserveMegabytes * Megabyte), TotalBytes / 8);

    private double WarningBytes =>
        (wasLow ? Hysteresis : 1) * (settings.LowDiskMegabytes * Megabyte ?? Math.Min(UsualWarningBytes, TotalBytes / 5));

    public DiskStatus Status()
    {
        var free = store.Reserve.Disk.AvailableFreeSpace;
        var level = LevelWith(free);
        return new(level, free, store.Reserve.Bytes, WarningOf(level));
    }

    public override Task RunOnceAsync(CancellationToken cancellation)
    {
        store.Flush();
        isReserveShort = store.Held is not null || !store.Reserve.Fill(ReserveBytes);
        AnnounceRecovery();

        var disk = Status();
        wasLow = disk.Level > DiskLevel.Ample;
        var levels = Enum.GetValues<DiskLevel>().Where(level => level > DiskLevel.Ample && level <= disk.Level).Select(level => $"{level}");
        var condition = disk.Warning is null ? null : new Condition(disk.Warning, [.. levels], IsUrgent: disk.Level >= DiskLevel.Full);
        store.Write(sql => sql.Track(AlarmKind.Disk, condition, clock.GetUtcNow()));
        return Task.CompletedTask;
    }

    private static string? WarningOf(DiskLevel level) =>
        level switch
        {
            DiskLevel.NotStoring => "The disk is full. Advice and alerts go on, but they are not stored, and a restart would lose them.",
            DiskLevel.Full => "The disk is full, and the database lives on its reserve. Free some disk now.",
            DiskLevel.Low => "The disk that holds the database is nearly full. Free some disk.",
            _ => null,
        };

    private DiskLevel LevelWith(long freeBytes)
    {
        if (store.Held is not null)
        {
            return DiskLevel.NotStoring;
        }

        if (isReserveShort || freeBytes == 0)
        {
            return DiskLevel.Full;
        }

        return freeBytes < WarningBytes ? DiskLevel.Low : DiskLevel.Ample;
    }

    /// <summary>Receivers were told that some alerts were not stored, so they are told when that is no longer so.</summary>
    private void AnnounceRecovery()
    {
        if (store.Recovered is not { } hold || ReferenceEquals(hold, announced))
        {
            return;
        }

        var summary = $"The disk takes writes again. The entries after {hold.LastStoredEntry}, which were held in memory, are now stored.";
        announced = store.Write(sql =>
        {
            sql.Record(clock.GetUtcNow(), AuditLog.Itself, "store.recovered", Severity.Notable, "store", summary, hold);
            return hold;
        });
    }
}
