using System.Runtime.CompilerServices;
using LpcUsb.Descriptors;
using LpcUsb.Devices.Reading;
using LpcUsb.Devices.Writing;

namespace LpcUsb.Devices.Pipes;

/// <summary>What a caller said of the pipe it wants; or with no direction, of a pair.</summary>
internal readonly record struct PipeChoice(DevicePart Part, Direction? Direction, byte? Out, byte? In, bool MayLackOut = false);

/// <summary>Finds the pipe that a user means, opening the device and claiming its interface on demand.</summary>
internal static class PipeSelector
{
    public static InPipe OpenInPipe(this UsbDevice device, byte? endpoint, CallContext call) =>
        device.Whole.OpenInPipe(endpoint, call);

    public static OutPipe OpenOutPipe(this UsbDevice device, byte? endpoint, CallContext call) =>
        device.Whole.OpenOutPipe(endpoint, call);

    /// <summary>An endpoint that is named goes before the part's own.</summary>
    public static InPipe OpenInPipe(this DevicePart part, byte? endpoint, CallContext call) =>
        (InPipe)Open(new(part, Direction.In, null, endpoint), call).First;

    public static OutPipe OpenOutPipe(this DevicePart part, byte? endpoint, CallContext call) =>
        (OutPipe)Open(new(part, Direction.Out, endpoint, null), call).First;

    /// <summary>As OpenInPipe, but what an unplugged device had already sent is still there to be read.</summary>
    public static InPipe OpenForReading(this DevicePart part, byte? endpoint, CallContext call)
    {
        if (part.Device.Session is { Stack.IsGone: true, Configurator.KnownPipes: var orphans } gone)
        {
            gone.CloseAfterUnplug(call);
            var settings = orphans.Select(pipe => pipe.Interface).Distinct().Where(part.Holds).ToList();
            var streams = orphans.OfType<InPipe>().Where(pipe => pipe.Stream is not null && settings.Contains(pipe.Interface));
            var stream = streams.FirstOrDefault(pipe => (part.Port ?? pipe.Interface.Number) == pipe.Interface.Number);
            var meant = endpoint ?? (part.Endpoint >= 0x80 ? part.Endpoint : null) ?? stream?.Address
                ?? EndpointPairing.DefaultsOfAnyType(settings, Direction.In).FirstOrDefault()?.Address;
            if (orphans.FirstOrDefault(pipe => pipe.Address == meant) is InPipe { KeptBytes: > 0 } kept)
            {
                return kept;
            }
        }

        return part.OpenInPipe(endpoint, call);
    }

    /// <summary>
    /// As <see cref="OpenForReading"/>, but by default the pipe that a request's reply would come from, if that is clear.
    /// </summary>
    public static InPipe OpenForReplies(this DevicePart part, byte? endpoint, CallContext call)
    {
        if (endpoint is not null || part.Endpoint >= 0x80)
        {
            return part.OpenForReading(endpoint, call);
        }

        if (part.Device.Session is { Stack.IsGone: true } gone
            && gone.Configurator.KnownPipes.OfType<InPipe>().FirstOrDefault(pipe => pipe.KeptByClass?.Bytes > 0) is { } orphan)
        {
            return part.OpenForReading(orphan.Address, call);
        }

        var session = OpenConfigured(part, call);
        var replies = DefaultsOfClass(part, session, call)?.In
            ?? EndpointPairing.DefaultPair(ActiveSettings(session, part, call))?.In.Address;
        return part.Endpoint is null ? part.OpenInPipe(replies, call) : part.OpenPair(null, null, call).Replies;
    }

    /// <summary>The pipes of a request and its reply. An end that is not named follows from <see cref="EndpointPairing"/>.</summary>
    public static (OutPipe Requests, InPipe Replies) OpenPair(
        this DevicePart part, byte? outEndpoint, byte? inEndpoint, CallContext call)
    {
        var (requests, replies) = Open(new(part, null, outEndpoint, inEndpoint), call);
        return ((OutPipe)requests, (InPipe)replies!);
    }

    /// <summary>As <see cref="OpenPair"/>, but with no OUT pipe for an interface whose class takes requests on endpoint 0.</summary>
    public static (OutPipe? Requests, InPipe Replies) OpenForRequests(
        this DevicePart part, byte? outEndpoint, byte? inEndpoint, CallContext call)
    {
        var (first, second) = Open(new(part, null, outEndpoint, inEndpoint, MayLackOut: true), call);
        return (first as OutPipe, (InPipe)(second ?? first));
    }

    /// <summary>Claims nothing. <paramref name="wanted"/> narrows the choices that an error lists.</summary>
    public static Pipe FindPipe(this DeviceSession session, byte endpoint, CallContext call, Direction? wanted = null) =>
        session.Configurator.GetPipes(call).FirstOrDefault(pipe => pipe.Address == endpoint)
        ?? throw Missing(session, endpoint, wanted, call);

    // Choosing takes longer than a transfer does, so it is done once for as long as the settings stay.
    [MethodImpl(HotPath.Optimize)]
    private static (Pipe First, Pipe? Second) Open(PipeChoice choice, CallContext call)
    {
        var chosen = OpenConfigured(choice.Part, call).Configurator.Chosen;
        if (chosen is null || !chosen.TryGetValue(choice, out (Pipe First, Pipe? Second) pipes))
        {
            pipes = choice.Direction is { } direction
                ? (Find(choice.Part, choice.Out ?? choice.In, direction, call), null)
                : FindInPipeAlone(choice, call) ?? FindPair(choice.Part, choice.Out, choice.In, call);
            chosen?[choice] = pipes;
        }

        return (Claim(pipes.First, call), pipes.Second is null ? null : Claim(pipes.Second, call));
    }

    private static (Pipe, Pipe?)? FindInPipeAlone(PipeChoice choice, CallContext call)
    {
        var session = OpenConfigured(choice.Part, call);
        var named = choice.In ?? choice.Part.Endpoint;
        if (!choice.MayLackOut || choice.Out is not null || named < 0x80 || (named is null && choice.Part.Port is not null))
        {
            return null;
        }

        var settings = named is null
            ? ActiveSettings(session, choice.Part, call)
            : [session.FindPipe(named.Value, call, Direction.In).Interface];
        var hasOut = settings.Exists(setting => setting.DataEndpoints(Direction.Out).Count > 0);
        var able = settings.FindAll(setting => choice.Part.Device.List.Kinds.RulesFor(setting).TakesRequestsByControl);
        if (hasOut || EndpointPairing.Defaults(able, Direction.In) is not [var only])
        {
            return null;
        }

        return (session.FindPipe(named ?? only.Address, call), null);
    }

    private static (Pipe, Pipe?) FindPair(DevicePart part, byte? outEndpoint, byte? inEndpoint, CallContext call)
    {
        Pipe? Named(byte? endpoint, Direction direction) => endpoint is null ? null : Find(part, endpoint, direction, call);

        if (outEndpoint is null && inEndpoint is null && DefaultsOfClass(part, OpenConfigured(part, call), call) is { } ofClass)
        {
            (outEndpoint, inEndpoint) = ofClass;
        }

        var requests = Named(outEndpoint, Direction.Out);
        var replies = Named(inEndpoint, Direction.In);
        if (requests is null && replies is null)
        {
            var session = OpenConfigured(part, call);
            var settings = ActiveSettings(session, part, call);
            var pair = part.Endpoint is not null
                ? null
                : EndpointPairing.DefaultPair(settings) ?? throw NoDefaultPair(session, part, settings);
            requests = Named(pair?.Out.Address ?? (part.Endpoint < 0x80 ? part.Endpoint : null), Direction.Out);
            replies = Named(pair?.In.Address ?? (part.Endpoint >= 0x80 ? part.Endpoint : null), Direction.In);
        }

        const string noExchange = "it has no requests and replies. Use Write-LpcPipe and Read-LpcPipe";
        requests?.RefuseIsochronous(noExchange);
        replies?.RefuseIsochronous(noExchange);
        requests ??= PartnerOf(replies!, "-OutEndpoint");
        replies ??= PartnerOf(requests, "-InEndpoint");
        return (requests, replies);
    }

    private static (byte Out, byte In)? DefaultsOfClass(DevicePart part, DeviceSession session, CallContext call) =>
        part.Endpoint is null ? part.Device.List.Kinds.DefaultsFor(part, session, call) : null;

    private static DeviceSession OpenConfigured(DevicePart part, CallContext call)
    {
        var session = part.Device.OpenSession(call);
        session.Configurator.EnsureConfigured(call);
        return session;
    }

    private static Pipe Find(DevicePart part, byte? endpoint, Direction direction, CallContext call)
    {
        var session = OpenConfigured(part, call);
        if (endpoint is null && DefaultsOfClass(part, session, call) is { } ofClass)
        {
            endpoint = direction == Direction.In ? ofClass.In : ofClass.Out;
        }

        var pipe = endpoint is { } address
            ? session.FindPipe(address, call, direction)
            : FindDefault(session, part, direction, call);
        if (pipe.Descriptor.Direction == direction && pipe.CarriesData)
        {
            return pipe;
        }

        if (pipe.Descriptor.Direction != direction)
        {
            var done = direction == Direction.In ? "read" : "written";
            throw Invalid(
                $"{pipe.Name} is an {Name(pipe.Descriptor.Direction)} endpoint, so it cannot be {done}. {Choices(session, direction)}");
        }

        if (pipe.Descriptor.TransferType == TransferType.Control)
        {
            throw new UsbException(UsbError.NotSupported,
                $"{pipe.Name} is {pipe.Descriptor.TypeName}, which LpcUsb lists but cannot drive. Use a bulk or interrupt pipe.");
        }

        var advice = SettingAdvice.For(session, (_, other) => other.Address == pipe.Address, call)
            ?? "No setting gives it more; Test-LpcDevice checks the descriptors.";
        throw Invalid($"{pipe.Name} has a packet size of 0 in this setting. {advice}");
    }

    private static Pipe Claim(Pipe pipe, CallContext call)
    {
        if (!pipe.IsClaimed)
        {
            pipe.Session.Configurator.Claim(pipe.Interface.Number, detachKernelDriver: false, call);
        }

        return pipe;
    }

    private static Pipe PartnerOf(Pipe pipe, string parameter)
    {
        var session = pipe.Session;
        var wanted = pipe.Descriptor.Direction.Opposite();
        var partners = pipe.Interface.PartnersOf(pipe.Descriptor);
        var pipes = session.Configurator.KnownPipes.Where(other => partners.Contains(other.Descriptor)).ToList();
        var name = $"0x{pipe.Address:X2} of {session.Device.Label}";
        return pipes.Count == 1 ? pipes[0] : throw Invalid(pipes.Count > 1
            ? $"Several {Name(wanted)} endpoints could go with endpoint {name}, so name one with {parameter}. {Choices(pipes)}"
            : $"Endpoint {name} has no {Name(wanted)} endpoint beside it in interface {pipe.Interface.Number}. "
                + $"To use one of another interface, name it with {parameter}. {Choices(session, wanted)}");
    }

    private static List<InterfaceDescriptor> ActiveSettings(DeviceSession session, DevicePart part, CallContext call)
    {
        var configuration = session.Configurator.GetActiveConfiguration(call) ?? throw Unconfigured(session, call)!;
        if ((part.Configuration ?? configuration.Value) != configuration.Value)
        {
            throw Invalid($"Configuration {part.Configuration} of {part.Device.Label} is not active. "
                + $"Select it with Set-LpcConfiguration -Value {part.Configuration}.");
        }

        var active = session.Configurator.GetActiveInterfaces(call);
        var held = active.Where(part.Holds).ToList();
        return held.Count > 0 || part.AlternateSetting is null ? held : throw Invalid(
            $"Setting {part.AlternateSetting} of interface {part.Interface} of {part.Device.Label} is not active. "
            + $"Select it with {SettingAdvice.Command(part.Device, part.Interface, part.AlternateSetting)}.");
    }

    private static Pipe FindDefault(DeviceSession session, DevicePart part, Direction direction, CallContext call)
    {
        var settings = ActiveSettings(session, part, call);
        if (part.Endpoint is { } address)
        {
            var own = session.FindPipe(address, call, direction);
            return part.IsTraffic && own.Descriptor.Direction != direction ? PartnerOf(own, "-Endpoint") : own;
        }

        bool IsWanted(InterfaceDescriptor setting, EndpointDescriptor endpoint) =>
            endpoint.Direction == direction && !endpoint.IsFeedback && (part.Interface ?? setting.Number) == setting.Number;

        return EndpointPairing.DefaultsOfAnyType(settings, direction) switch
        {
            [var only] => session.FindPipe(only.Address, call),
            [] => throw NoEndpoint(part, settings, direction, SettingAdvice.For(session, IsWanted, call)),
            _ => throw Invalid(
                $"Several interfaces of {part.Device.Label} have an {Name(direction)} endpoint, so name one. "
                + Choices(session, direction) + PortHint(session)),
        };
    }

    private static UsbException NoEndpoint(
        DevicePart part, IReadOnlyList<InterfaceDescriptor> settings, Direction direction, string? advice = null)
    {
        var owner = part.Interface is { } number ? $"Interface {number} of {part.Device.Label}" : part.Device.Label;
        var ofClass = settings.Select(setting => part.Device.List.Kinds.RulesFor(setting).AdviceWithoutOutPipe).OfType<string>()
            .FirstOrDefault();
        return Invalid($"{owner} has no {(advice is null ? "bulk or interrupt " : "")}{Name(direction)} endpoint in its active settings. "
            + (advice ?? "Get-LpcInterface shows the other settings.")
            + (direction == Direction.Out && ofClass is not null ? $" {ofClass}" : ""));
    }

    private static UsbException NoDefaultPair(DeviceSession session, DevicePart part, IReadOnlyList<InterfaceDescriptor> settings)
    {
        foreach (var direction in new[] { Direction.Out, Direction.In })
        {
            if (EndpointPairing.Defaults(settings, direction).Count == 0)
            {
                return NoEndpoint(part, settings, direction);
            }
        }

        var pairs = settings.SelectMany(EndpointPairing.Pairs).ToList();
        return Invalid(pairs.Count > 1
            ? $"Several interfaces of {part.Device.Label} take requests, so name an end with -OutEndpoint or -InEndpoint. "
                + $"Choose from: {string.Join(", ", pairs)}.{PortHint(session)}"
            : $"The descriptors of {part.Device.Label} do not say which endpoints belong together, so name them with -OutEndpoint "
                + $"and -InEndpoint. {Choices(session.Configurator.KnownPipes.Where(pipe => settings.Contains(pipe.Interface)))}");
    }

    private static UsbException Missing(DeviceSession session, byte endpoint, Direction? wanted, CallContext call)
    {
        var pipes = session.Configurator.KnownPipes
            .Where(pipe => (wanted ?? pipe.Descriptor.Direction) == pipe.Descriptor.Direction).ToList();
        var hint = pipes.Exists(pipe => $"{pipe.Address:X}" == $"{endpoint}") ? $" A bare {endpoint} is decimal: write 0x{endpoint}." : "";
        var madeUp = session.Entry.Capabilities.HasMadeUpDescriptors
            ? " These addresses are made up, because the system's driver does not show the device's own."
            : "";
        var advice = SettingAdvice.For(session, (_, other) => other.Address == endpoint, call);
        return Unconfigured(session, call) ?? Invalid(
            (endpoint & 0x7F) == 0 ? "Endpoint 0 is the control pipe. Use Invoke-LpcControl."
            : advice is not null ? $"Endpoint 0x{endpoint:X2} of {session.Device.Label} is not in an active setting. {advice}"
            : $"{session.Device.Label} has no endpoint 0x{endpoint:X2}.{hint} {Choices(pipes)}{madeUp}");
    }

    private static UsbException? Unconfigured(DeviceSession session, CallContext call) =>
        session.Configurator.GetActiveConfiguration(call) is null ? Invalid(DevicePart.ExplainUnconfigured(session.Device)) : null;

    private static string Choices(DeviceSession session, Direction direction) =>
        Choices(session.Configurator.KnownPipes.Where(pipe => pipe.Descriptor.Direction == direction));

    private static string Choices(IEnumerable<Pipe> pipes) => pipes.Any()
        ? $"Choose from: {string.Join(", ", pipes.Select(Describe))}."
        : "Get-LpcInterface shows the endpoints of every setting.";

    private static string PortHint(DeviceSession session) => session.Entry.ReadPortNames() is { Length: > 0 } names
        ? $" For a serial port, name the device as {string.Join(" or ", names)}."
        : "";

    private static string Describe(Pipe pipe) =>
        $"0x{pipe.Address:X2} ({pipe.Descriptor.TypeName} {Name(pipe.Descriptor.Direction)}, interface {pipe.Interface.Number})";

    private static string Name(Direction direction) => direction.ToString().ToUpperInvariant();

    private static UsbException Invalid(string message) => new(UsbError.InvalidEndpoint, message);
}
