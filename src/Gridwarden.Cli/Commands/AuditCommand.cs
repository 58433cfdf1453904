using System.CommandLine;
using Gridwarden.Cli.Inputs;
using Gridwarden.Service.Audit;

namespace Gridwarden.Cli.Commands;

internal sealed class AuditCommand : Command
{
    public AuditCommand()
        : base("audit", "Check the service's audit log.") => Add(new VerifyCommand());

    public static CommandResult ResultOf(AuditVerdict verdict, params string[] before) =>
        new(
            () =>
                new
                {
                    Sound = verdict.Fault is null,
                    verdict.Entries,
                    verdict.Head,
                    verdict.Fault,
                },
            terminal =>
                terminal.Print([
                    .. before,
                    verdict.Fault is null
                        ? $"The audit log is sound, up to its last entry, {verdict.Entries}."
                        : $"The audit log is not sound: {verdict.Fault}.",
                    .. verdict is { Fault: null, Entries: > 0 }
                        ? new[] { $"Keep that entry's hash elsewhere, for --known: {verdict.Head}" }
                        : [],
                ]),
            IsFinding: verdict.Fault is not null
        );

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

        protected override CommandResult Execute(Invocation run) =>
            ResultOf(site.Inspect(run, sql => sql.Verify(run.Get(known))));
    }
}
