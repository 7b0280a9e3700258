using LpcUsb.Descriptors;

namespace LpcUsb.Checks;

/// <summary>The order of the standard requests: first those that only read, and last those that firmware is least ready for.</summary>
internal sealed class Chapter9Probes(Prober prober)
{
    private readonly StateProbes state = new(prober);
    private readonly HaltProbes halts = new(prober);
    private readonly SelectionProbes selections = new(prober);

    private Bench Bench => prober.Bench;

    /// <summary>Returns the BOS, if there is one.</summary>
    public Descriptor? Run()
    {
        var descriptors = new DescriptorProbes(prober);
        descriptors.CheckLengths();
        descriptors.CheckStrings();
        var bos = descriptors.CheckPromised();
        descriptors.CheckOtherSpeed();
        state.CheckDevice();
        state.CheckEndpoint(0, new("Endpoint 0", null));
        state.CheckRemoteWakeup();
        foreach (var first in Bench.Settings)
        {
            CheckInterface(first);
        }

        selections.CheckConfigurations();
        selections.CheckAddressState();
        descriptors.CheckEmptyRead();
        descriptors.CheckUnknown();
        state.CheckRefusals();
        state.CheckOddLengths();
        state.CheckAbsentRecipients();
        state.CheckUnknownFeatures();
        NoteWhatIsLeftOut();
        return bos;
    }

    private void CheckInterface(InterfaceDescriptor first)
    {
        var settings = Bench.Active!.FindInterfaces(first.Number).OrderBy(setting => setting.AlternateSetting).ToList();
        var hasOthers = settings.Count > 1 && Bench.MayChange;
        state.CheckInterface(first);

        // The default comes last, and so is what stays.
        foreach (var setting in hasOthers ? Enumerable.Reverse(settings) : [first])
        {
            var isActive = selections.CheckSetting(setting, hasOthers, Bench.WhyWithheld(first));
            var unless = Bench.WhyWithheld(first) ?? (isActive ? null : $"{setting} could not be selected");
            foreach (var endpoint in setting.Endpoints)
            {
                CheckEndpoint(endpoint, setting, hasOthers, unless);
            }
        }

        selections.CheckOtherSettings(settings);
    }

    private void CheckEndpoint(EndpointDescriptor endpoint, InterfaceDescriptor setting, bool hasOthers, string? unless)
    {
        prober.Setting = hasOthers && setting.AlternateSetting != 0 ? setting : null;
        var wasHalted = state.CheckEndpoint(endpoint.Address, Subject.Of(endpoint), unless);
        state.CheckSynchFrame(endpoint, unless);
        if (endpoint.CarriesData && halts.Check(endpoint, wasHalted, unless ?? Bench.WhyNotHalted(endpoint)))
        {
            halts.CheckClearedBy(endpoint, "SET_INTERFACE", () => selections.Select(setting, hasOthers), null);
            if (setting.AlternateSetting == 0)
            {
                halts.CheckClearedBy(endpoint, "SET_CONFIGURATION",
                    () => prober.Ask(Urbs.StandardRequests.ForConfiguration(Bench.Active!.Value)), Bench.WhyNotReconfigured);
            }
        }

        prober.Setting = null;
    }

    private void NoteWhatIsLeftOut()
    {
        void Skip(string subject, string reason) => prober.Card.Skip(LiveRules.NotChecked, new(subject, null), reason);
        Skip("SET_ADDRESS", "Only the host controller may send it. The device has taken one, or it would not be listed");
        Skip("SET_DESCRIPTOR", "It is optional, and may write to flash");
        if (Bench.Device.Speed == UsbSpeed.High)
        {
            Skip("TEST_MODE", "Only cutting the power ends it, and only an oscilloscope can judge it");
        }

        foreach (var other in Bench.Tree.Configurations.Where(each => each.Value != Bench.Active?.Value))
        {
            Skip($"Interfaces of {other}", "Only the active configuration's are tried. Select this one, and check again");
        }
    }
}
