# A full inventory of 100 and of 1,000 devices under umockdev, beside lsusb -v.
param([switch] $Quick, [int] $Runs = ($Quick ? 3 : 9), [switch] $OnMachine)
. "$PSScriptRoot/Figures.ps1"
. "$PSScriptRoot/../support/Machines.ps1"

if ($OnMachine) {
    Import-Module "$RepositoryRoot/LpcUsb.psd1"
    $work = [ordered]@{
        Ours  = { Get-LpcDevice | ConvertTo-Csv }
        Lsusb = { sh -c 'lsusb -v >/dev/null 2>&1' }
    }
    $first = (Measure-Command $work.Ours).TotalMilliseconds
    $times = @{}
    1..$Runs | ForEach-Object { $work.Keys | ForEach-Object { $times[$_] += @((Measure-Command $work[$_]).TotalMilliseconds) } }
    $result = @{ First = $first; Ours = Get-Median $times.Ours; Lsusb = Get-Median $times.Lsusb; Count = (Get-LpcDevice).Count }
    return $result | ConvertTo-Json
}

Install-BenchmarkPackage umockdev, usbutils, usb.ids, libusb-1.0-0
$file = New-TemporaryFile
"Milliseconds, the median of $Runs in one shell. Every property of every device goes to CSV."
$results = foreach ($count in 100, 1000) {
    Format-LargeMachine $count | Set-Content $file
    $result = Invoke-OnMachine $file $PSCommandPath '-OnMachine', '-Runs', $Runs | ConvertFrom-Json
    Write-Row "$count devices ($($result.Count) with root hubs)" LpcUsb $result.Ours ('the first time, {0:N0}' -f $result.First) | Out-Host
    Write-Row '' 'lsusb -v' $result.Lsusb ('LpcUsb takes {0:N2} of that' -f ($result.Ours / $result.Lsusb)) | Out-Host
    $result
}
Remove-Item $file
'1,000 take {0:N1} times as long as 100.' -f ($results[1].Ours / $results[0].Ours)
