# Dot-sourced under Wine, whose SetupAPI answers from the registry: makes up device nodes. The keys are volatile.
$madeUpKeys = [Collections.Generic.List[string]]::new()

function Set-MadeUpValue([string] $Path, [string] $Name, $Value) {
    $key = [Microsoft.Win32.Registry]::LocalMachine.CreateSubKey($Path, $true, 'Volatile')
    $key.SetValue($Name, $Value)
    $key.Dispose()
}

function Add-DeviceNode {
    param([string] $Id, [string] $Parent, [int] $Port, [string] $Service, [string] $Product, [string] $PortName, [string[]] $Children,
        [string] $Class = '{36fc9e60-c465-11cf-8056-444553540000}', [switch] $Hub, [switch] $Disabled)
    $node = "System\CurrentControlSet\Enum\$($Id.ToUpperInvariant())"
    $madeUpKeys.Add($node)
    Set-MadeUpValue $node ClassGUID $Class
    if ($Service) { Set-MadeUpValue $node Service $Service }
    if ($Disabled) { Set-MadeUpValue $node ConfigFlags 1 }
    if ($Port) { Set-MadeUpValue $node LocationInformation ('Port_#{0:D4}.Hub_#0001' -f $Port) }
    if ($PortName) { Set-MadeUpValue "$node\Device Parameters" PortName $PortName }

    $properties = @{
        '{4340A6C5-93FA-4706-972C-7B648008A5A7}\0008' = $Parent
        '{4340A6C5-93FA-4706-972C-7B648008A5A7}\0009' = $Children -join "`0"
        '{540B947E-8B40-45BC-A8A2-6A0B894CBDA2}\0004' = $Product
    }
    foreach ($property in $properties.GetEnumerator() | Where-Object Value) {
        Set-MadeUpValue "$node\Properties\$($property.Key)" '' ([Text.Encoding]::Unicode.GetBytes("$($property.Value)`0"))
    }

    if ($Hub) { Add-DeviceInterface $Id '{f18a0e88-c30c-11d0-8815-00a0c906bed8}' }
}

function Add-DeviceInterface([string] $Id, [string] $Guid) {
    $link = "$($Id.Replace('\', '#'))#$Guid"
    $interface = "System\CurrentControlSet\Control\DeviceClasses\$Guid\##?#$link"
    $madeUpKeys.Add($interface)
    Set-MadeUpValue $interface DeviceInstance $Id
    Set-MadeUpValue "$interface\#" SymbolicLink "\\?\$link"
    Set-MadeUpValue "$interface\#\Control" Linked 1
}

function Remove-DeviceNode {
    $madeUpKeys | ForEach-Object { [Microsoft.Win32.Registry]::LocalMachine.DeleteSubKeyTree($_, $false) }
    $madeUpKeys.Clear()
}
