using Gridwarden.Service.Detectors;
using Gridwarden.Service.Outages;
using Gridwarden.Service.Storage;

namespace Gridwarden.Service.Streams;

/// <summary>
/// Keeps the branches that the PMUs' currents have shown open. A new monitor knows nothing of a branch whose PMUs are absent, so each
/// stays open, through restarts and new calibrations, until data shows it closed.
/// </summary>
internal sealed class ObservedBranches(DetectorRegistry detectors, Store store, TimeProvider clock)
{
    public void Follow(StreamSnapshot snapshot)
    {
        var site = detectors.Active;
        var now = clock.GetUtcNow();
        var known = store.Read(sql => sql.OpenBy(StatusSource.Pmus, now, site, detectors.BaselineOf)).Open;

        // A monitor starts from the branches that were open at its calibration. That is no news until their PMUs have been heard.
        var seenOpen = snapshot.OpenBranches.Except(snapshot.IsSettled ? [] : snapshot.Calibration.Learned.OpenBranches);
        var open = BranchStatusRecords.Counterparts(seenOpen, snapshot.Calibration.Grid, site.Grid).ToHashSet();
        Switch(open.Except(known), areOpen: true, "by the PMUs' currents", site);
        if (!snapshot.IsSettled || known.IsSubsetOf(open))
        {
            return;
        }

        // Where the two grids differ in a line's circuits, a branch may be any of them, so all must be closed.
        var circuits = known.Except(open).ToDictionary(
            branch => branch,
            branch => Array.ConvertAll(Circuit.Of(site.Grid, branch).IndicesIn(snapshot.Calibration.Grid), index => index + 1)
        );
        var carrying = circuits.Keys.Where(branch => circuits[branch] is [_, ..] numbers && numbers.All(snapshot.ClosedBranches.Contains));
        Switch(carrying, areOpen: false, "by the PMUs' currents", site);

        // No current will ever close a branch that this calibration does not measure. A status that has come since then does.
        var measured = snapshot.Calibration.Learned.Channels.Select(channel => channel.Branch).OfType<int>().ToHashSet();
        var feed = store.Read(sql => sql.OpenBy(StatusSource.Feed, now, site, detectors.BaselineOf));
        if (feed.AsOf >= now - snapshot.Running)
        {
            var unmeasured = circuits.Keys.Where(branch => circuits[branch].Length == 0 || !measured.IsSupersetOf(circuits[branch]));
            Switch(unmeasured.Except(feed.Open), areOpen: false, "by the feed's status, as no PMU measures it now", site);
        }
    }

    /// <summary>For a site that has stopped listening to its PMUs.</summary>
    public void Forget()
    {
        var site = detectors.Active;
        var known = store.Read(sql => sql.OpenBy(StatusSource.Pmus, clock.GetUtcNow(), site, detectors.BaselineOf)).Open;
        Switch(known, areOpen: false, "as far as the PMUs go: the settings name no source of phasors now", site);
    }

    private void Switch(IEnumerable<int> branches, bool areOpen, string because, Deployment site)
    {
        if (branches.Order().ToList() is [_, ..] some)
        {
            store.Write(sql => sql.SwitchByPmus(some, areOpen, because, detectors, site, clock.GetUtcNow()));
        }
    }
}
