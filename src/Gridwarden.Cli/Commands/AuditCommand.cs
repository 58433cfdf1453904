using System.CommandLine;
using Gridwarden.Cli.Inputs;
using Gridwarden.Service.Audit;

namespace Gridwarden.Cli.Commands;

internal sealed class AuditCommand : Command
{
    public AuditCommand()
        : base("audit", "Check the service's audit log.") => Add(new VerifyCommand());

    public static CommandResult ResultOf(AuditVerdict verdict, params string[] before)
    {
        var json = new
        {
            Sound = verdict.Fault is null,
            verdict.Entries,
            verdict.Head,
            verdict.Fault,
        };
        return new(() => json, terminal => terminal.Print([.. before, .. InWords(verdict)]), NeedsAttention: verdict.Fault is not null);
    }

    private static string[] InWords(AuditVerdict verdict)
    {
        if (verdict.Fault is not null)
        {
            return [$"The audit log is not sound: {verdict.Fault}."];
        }

        var sound = $"The audit log is sound, up to its last entry, {verdict.Entries}.";
        return verdict.Entries == 0 ? [sound] : [sound, $"Keep that entry's hash elsewhere, for --known: {verdict.Head}"];
    }

    private sealed class VerifyCommand : JobCommand
    {
        private readonly SiteFlags site = new();
        private readonly Option<string> known = Flags.Text(
            "--known",
            "HASH",
            "The hash of some entry, kept elsewhere. It shows up a log that was rewritten whole."
        );

        public VerifyCommand()
            : base("verify", "Check that no entry has been changed or removed.", "audit verify") => Takes(site.Settings, known);

        protected override CommandResult Execute(Invocation run) => ResultOf(site.Inspect(run, sql => sql.Verify(run.Get(known))));
    }
}
