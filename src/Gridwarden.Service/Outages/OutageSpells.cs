using Gridwarden.Grids;
using Gridwarden.Service.Detectors;
using Gridwarden.Service.Storage;

namespace Gridwarden.Service.Outages;

/// <summary>A time in which some source had a branch open or a PMU unusable, as the service learned of it.</summary>
internal sealed record OutageSpell(StatusSource Source, DateTimeOffset Began, DateTimeOffset? Ended);

/// <summary>The sources keep only their latest word. This keeps what they have said over time; maintenance has its own records.</summary>
internal static class OutageSpells
{
    public static List<OutageSpell> SpellsOf(this Sql sql, Circuit circuit, int most) => sql.Spells($"{circuit}", most);

    public static List<OutageSpell> SpellsOf(this Sql sql, string pmu, int most) => sql.Spells(KeyOf(pmu), most);

    /// <summary>Begins and ends spells so that those going on are the present outages.</summary>
    public static void FollowSpells(this Store store, Grid baseline, BranchStatus branches, DateTimeOffset now)
    {
        var (going, pmus) = store.Read(sql => (sql.GoingOn(), sql.Unavailable(StatusSource.Pmus)));
        var reported = branches.Outages.Where(outage => outage.Source != StatusSource.Maintenance);
        HashSet<(string Element, StatusSource Source)> present =
        [
            .. pmus.Select(pmu => (KeyOf(pmu), StatusSource.Pmus)),
            .. reported.Select(outage => ($"{Circuit.Of(baseline, outage.Branch - 1)}", outage.Source)),
        ];
        if (present.SetEquals(going))
        {
            return;
        }

        store.Write(sql =>
        {
            var known = sql.GoingOn();
            var ended = known.Except(present).Sum(spell => sql.End(spell.Element, now));
            return ended + present.Except(known).Sum(spell => sql.Begin(spell.Element, spell.Source, now));
        });
    }

    public static int ForgetSpells(this Sql sql, DateTimeOffset before) => sql.Run($"DELETE FROM outage_spells WHERE ended < {before}");

    private static string KeyOf(string pmu) => $"PMU {pmu}";

    private static int Begin(this Sql sql, string element, StatusSource source, DateTimeOffset now) =>
        sql.Run($"INSERT INTO outage_spells VALUES ({element}, {source}, {now}, NULL)");

    private static int End(this Sql sql, string element, DateTimeOffset now) =>
        sql.Run($"UPDATE outage_spells SET ended = {now} WHERE element = {element} AND ended IS NULL");

    private static List<(string Element, StatusSource Source)> GoingOn(this Sql sql) =>
        sql.Rows($"SELECT element, source FROM outage_spells WHERE ended IS NULL", row => (row.GetString(0), row.GetEnum<StatusSource>(1)));

    private static List<OutageSpell> Spells(this Sql sql, string element, int most) =>
        sql.Rows(
            $"SELECT source, began, ended FROM outage_spells WHERE element = {element} ORDER BY began DESC LIMIT {most}",
            row => new OutageSpell(row.GetEnum<StatusSource>(0), row.GetTime(1), row.IsDBNull(2) ? null : row.GetTime(2))
        );
}
