using Gridwarden.Service.Audit;
using Gridwarden.Service.Detectors;
using Gridwarden.Service.Storage;
using Gridwarden.Service.Tables;

namespace Gridwarden.Service.Fleet;

/// <summary>A detector or a fleet that has been supplied and is not in force. Whoever edited a file may think that it is.</summary>
/// <param name="Subject">As in the audit log.</param>
/// <param name="Link">Its page in the console.</param>
/// <param name="Summary">All that in words.</param>
public sealed record WaitingProposal(string Subject, string Link, string Summary);

internal static class WaitingProposalRecords
{
    public static List<WaitingProposal> WaitingProposals(this Sql sql)
    {
        var detectors = sql.Records<DetectorRecord>($"SELECT body FROM detectors WHERE state = {DetectorState.Proposed} ORDER BY id DESC");
        return
        [
            .. sql.Fleets(FleetState.Proposed).Select(fleet => Of("Fleet", fleet.Id, fleet.SuppliedBy, FleetLinks.Tables(fleet.Id))),
            .. detectors.Select(detector => Of("Detector", detector.Id, detector.SuppliedBy, $"/detectors/{detector.Id}")),
        ];
    }

    private static WaitingProposal Of(string noun, long id, string supplier, string link)
    {
        var origin = supplier == AuditLog.Itself ? "the files that the settings name" : supplier;
        return new($"{noun.ToLowerInvariant()}s/{id}", link, $"{noun} {id}, from {origin}, is not in force until it is confirmed.");
    }
}
