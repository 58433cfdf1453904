using Gridwarden.Input;
using Gridwarden.Service.Audit;
using Gridwarden.Service.Detectors;
using Gridwarden.Service.Storage;
using Gridwarden.Service.Tables;

namespace Gridwarden.Service.Fleet.Changes;

/// <summary>
/// Takes in, at a start, the tables and the detector that the settings name. Edited tables take effect at once unless a second
/// person is required. Then, as a new detector always is, they are only a proposal.
/// </summary>
internal sealed class EditedFiles(
    Store store,
    FleetRegistry fleets,
    DetectorRegistry detectors,
    SiteSettings settings,
    ILogger<EditedFiles> log
)
{
    /// <summary>The proposal that the last edit made, if nobody has decided on it. A further edit adds to it.</summary>
    public static FleetRecord? Undecided(Sql sql) => sql.Fleets(FleetState.Proposed).Find(fleet => fleet.SuppliedBy == AuditLog.Itself);

    /// <exception cref="InputException">A table cannot be read, or an edited one is bad.</exception>
    public void TakeIn()
    {
        var (named, seen) = (FleetTables.NamedIn(settings), store.Read(sql => sql.SeenFiles()));
        if (!named.Files.Select(file => KeyValuePair.Create(file.Kind, file.Sha256)).ToHashSet().SetEquals(seen))
        {
            TakeTables(named, seen);
            store.Write(sql => sql.SaveSeenFiles(named));
        }

        try
        {
            if (UnseenDetector() is { } file && !CameWithTables(file))
            {
                detectors.Propose(file.Open(), AuditLog.Itself);
            }
        }
        catch (InputException error)
        {
            log.Doubt(error.Problems[0]);
        }
    }

    private void TakeTables(FleetTables named, Dictionary<FileKind, string> seen)
    {
        var earlier = store.Read(Undecided);
        var tables = earlier is null ? detectors.Active.Tables : store.Read(sql => sql.TablesOf(earlier)).Without(FileKind.Detector);
        var fleet = Propose(tables.WithEdits(named, seen));
        if (earlier is not null && earlier.Id != fleet.Id)
        {
            fleets.Reject(earlier.Id, AuditLog.Itself, "Its files have been edited again.");
        }

        if (!settings.RequireSecondPerson)
        {
            fleet = fleets.Adopt(fleet.Id, "The files that the settings name have been edited.");
        }

        foreach (var warning in fleets.Review(fleet.Id).Obstacles)
        {
            log.Doubt(new(settings.Path, null, warning));
        }
    }

    /// <summary>Tables that do not fit the baseline in force may have come with a new one.</summary>
    private FleetRecord Propose(FleetTables tables)
    {
        try
        {
            return fleets.Propose(tables, AuditLog.Itself);
        }
        catch (InputException) when (UnseenDetector() is { } file)
        {
            return fleets.Propose(tables.With([file]), AuditLog.Itself);
        }
    }

    private bool CameWithTables(SuppliedFile detector) =>
        store.Read(sql => sql.Fleets()).Exists(fleet => fleet.Files.Any(file => file.Sha256 == detector.Sha256));

    private SuppliedFile? UnseenDetector()
    {
        var file = FleetTables.Read(FileKind.Detector, settings.Resolve(settings.Detector));
        return detectors.All().Exists(known => known.FileSha256 == file.Sha256) ? null : file;
    }
}
