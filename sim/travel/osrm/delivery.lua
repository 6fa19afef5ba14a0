-- OSRM's own profile for cars or bicycles, adapted to a courier's vehicle.
-- The build puts a first line above these, which sets VEHICLE.

local base = require(VEHICLE == "bicycle" and "bicycle" or "car")
local base_setup, base_process_way = base.setup, base.process_way

-- OpenStreetMap's access tags for each vehicle, from the most specific; its size in m and kg.
local vehicles = {
  motorcycle = { tags = { "motorcycle" }, height = 2.0, width = 0.9, length = 2.2, weight = 300 },
  van = { tags = { "goods", "motorcar" }, height = 2.6, width = 2.1, length = 6, weight = 3500 },
}

function base.setup()
  local profile = base_setup()
  -- A road that is open to deliveries is open to us.
  profile.access_tag_whitelist["delivery"] = true
  profile.access_tag_blacklist["delivery"] = nil
  profile.restricted_access_tag_list["delivery"] = nil
  profile.use_public_transport = false
  profile.excludable = {}

  local vehicle = vehicles[VEHICLE]
  if vehicle then
    local tags = vehicle.tags
    table.insert(tags, "motor_vehicle")
    table.insert(tags, "vehicle")
    profile.restrictions = { table.unpack(tags) }
    table.insert(tags, "access")
    profile.access_tags_hierarchy = tags
    profile.vehicle_height, profile.vehicle_width = vehicle.height, vehicle.width
    profile.vehicle_length, profile.vehicle_weight = vehicle.length, vehicle.weight
  end
  return profile
end

-- A table cannot tell kilometres afloat from kilometres driven, so no route takes a ferry.
function base.process_way(profile, way, result, relations)
  local route = way:get_value_by_key("route")
  if route ~= "ferry" and route ~= "shuttle_train" then
    base_process_way(profile, way, result, relations)
  end
  -- A door is at street level, even where a tunnel or an underground car park lies nearer.
  local tunnel = way:get_value_by_key("tunnel")
  if tunnel and tunnel ~= "no" and tunnel ~= "building_passage" then
    result.is_startpoint = false
  end
end

return base
